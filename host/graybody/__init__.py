"""Measure total hemispherical emissivity by heat balance."""

__version__ = "0.1.0"
