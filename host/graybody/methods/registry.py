"""The methods, by the name that a rig file gives."""

from graybody.methods.enclosure import Enclosure
from graybody.methods.flux_chamber import FluxChamber
from graybody.methods.flux_reference import FluxReference
from graybody.methods.glazing import Glazing
from graybody.methods.method import Method
from graybody.methods.plates import Plates
from graybody.methods.power_difference import PowerDifference
from graybody.methods.rate_ratio import RateRatio
from graybody.methods.transient import Transient
from graybody.rig.schema import Rig

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Enclosure(),
        Transient(),
        RateRatio(),
        PowerDifference(),
        Plates(),
        Glazing(),
        FluxReference(),
        FluxChamber(),
    )
}


def method_of(rig: Rig) -> Method:
    """Raises InputError if the rig lacks something that its method needs."""
    method = METHODS[rig.method]
    method.check_rig(rig)
    return method
