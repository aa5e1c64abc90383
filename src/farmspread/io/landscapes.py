"""Telling which kind of landscape a file or folder holds."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from farmspread.io.cells import cells_from_table
from farmspread.io.farms import read_farms
from farmspread.io.formats.headers import header_key
from farmspread.io.tables import TableSource, read_table
from farmspread.model.ensemble import Landscape
from farmspread.model.messages import InputError, warn
from farmspread.model.release import Release


def read_landscape(source: TableSource, species: Iterable[str] = (), **reading: Any) -> Landscape | Release:
    """Farms, cells, an ensemble or a release, whichever `source` holds. `reading` is as for `read_farms`."""
    if not isinstance(source, pd.DataFrame) and isinstance(source, str | Path) and Path(source).is_dir():
        _needless(reading, Path(source).name)
        return _read_folder(Path(source), species)
    table = read_table(source, reading.pop("sheet", None), "the farms")
    if {"xmin", "farms"} <= set(map(header_key, table.headers)):
        _needless(reading, table.source.name)
        return cells_from_table(table, species)
    return read_farms(table, species=species, **reading)


def _read_folder(folder: Path, species: Iterable[str]) -> Landscape | Release:
    from farmspread.io.ensemble import read_ensemble
    from farmspread.io.release import read_release

    if (folder / "release.json").is_file():
        return read_release(folder)
    if (folder / "ensemble.json").is_file():
        return read_ensemble(folder, species)
    raise InputError(f"{folder} is a folder with no release.json or ensemble.json. Name a file of farms or cells.")


def _needless(reading: dict[str, Any], name: str) -> None:
    if any(reading.values()):
        warn(f"{name} is not a table of farms, so the options for reading one have no effect.")
