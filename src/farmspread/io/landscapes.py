"""Telling which kind of landscape a file or folder holds."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from farmspread.io.cells import cells_from_table
from farmspread.io.farms import read_farms
from farmspread.io.tables import TableSource, read_table
from farmspread.model.ensemble import Landscape
from farmspread.model.messages import collecting_notes


def read_landscape(source: TableSource, species: Iterable[str] = (), **reading: Any) -> Landscape:
    """Farms or cells, whichever `source` holds. `reading` is as for `read_farms`."""
    with collecting_notes() as notes:
        landscape = _read(source, list(species), reading)
    return dataclasses.replace(landscape, source=dataclasses.replace(landscape.source, notes=tuple(notes)))


def _read(source: TableSource, species: list[str], reading: dict[str, Any]) -> Landscape:
    if not isinstance(source, pd.DataFrame) and (Path(source) / "release.json").is_file():
        from farmspread.io.release import read_release

        return read_release(source)
    if not isinstance(source, pd.DataFrame) and (Path(source) / "ensemble.json").is_file():
        from farmspread.io.ensemble import read_ensemble

        return read_ensemble(source, species)
    if isinstance(source, pd.DataFrame) or Path(source).suffix == ".csv":
        table = read_table(source, name="the cells")
        if table.find("x_min"):
            return cells_from_table(table, species)
    return read_farms(source, species=species, **reading)
