"""A data file as a table."""

from pathlib import Path

import numpy as np

from graybody.tables.options import ReadOptions
from graybody.tables.table import Column, Table
from graybody.tables.units import is_time_name, split_unit


def read_table(path: str | Path, options: ReadOptions | None = None) -> Table:
    with open(path, "rb") as file:
        first = file.readline()
    if first.startswith(b"SQLite format 3\0"):
        from graybody.runfile.reader import read_run

        return read_run(Path(path))
    names = [name.strip() for name in first.decode("utf-8-sig").lstrip("#").split(",")]
    cells = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T.copy()
    table = Table(str(path), [Column(n, split_unit(n)[1], v) for n, v in zip(names, cells, strict=True)])
    if is_time_name(names[0]):
        table.time_s, table.time_columns = table.seconds(1), [1]
    return table
