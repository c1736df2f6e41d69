"""The raw table: what every reader returns and every analysis starts from."""

from dataclasses import dataclass, field
from typing import Any

from graybody.arrays import Array
from graybody.notice import Notice


@dataclass(frozen=True)
class Column:
    """Readings as the file has them. A missing or bad reading is NaN."""

    name: str
    unit: str | None
    values: Array


@dataclass(frozen=True)
class Event:
    """Something that happened during a run, at `time_s` from its first reading."""

    time_s: float
    kind: str
    data: dict[str, Any]


@dataclass
class Table:
    source: str
    columns: list[Column]
    time_s: Array | None = None  # from the first reading; None where the file shows no time
    gaps: list[int] = field(default_factory=list)  # rows that follow a break in the record
    notices: list[Notice] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    rig_text: str | None = None  # run files only; their columns are in V, A and ohm
    simulated: bool = False

    def column(self, key: str | int) -> Column:
        """The column of this name, or at this position from 1."""
        if isinstance(key, int):
            return self.columns[key - 1]
        return next(column for column in self.columns if column.name == key)

    def seconds(self, key: str | int, unit: str | None = None) -> Array:
        """A column read as time, in seconds from the first reading."""
        values = self.column(key).values
        return values - values[0]
