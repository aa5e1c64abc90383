"""Telling which kind of landscape a file or folder holds."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from farmspread.io.cells import cells_from_table, has_cells
from farmspread.io.farms import read_farms
from farmspread.io.formats.settings import refuse_settings, split_settings
from farmspread.io.tables import TableSource, read_table
from farmspread.model.arguments import argument
from farmspread.model.ensemble import Landscape
from farmspread.model.messages import InputError
from farmspread.model.release import Release


def read_landscape(source: TableSource, species: Iterable[str] = (), **reading: Any) -> Landscape | Release:
    """Farms, cells, an ensemble or a release, whichever `source` holds. `reading` is as for `read_farms`."""
    if isinstance(source, str | os.PathLike) and (named := split_settings(source))[0].is_dir():
        refuse_settings(named[0].name, named[1], "a folder")
        refuse_options(named[0].name, "a folder", reading)
        return _read_folder(named[0], species)
    table = read_table(source, reading.pop("sheet", None), "the farms", reading.pop("columns", None), flagged=True)
    if has_cells(table):
        refuse_options(table.source.name, "a table of cells in km", reading, units="km")
        return cells_from_table(table, species)
    farms = read_farms(table, species=species, **reading)
    del table
    pa.default_memory_pool().release_unused()  # Arrow would keep several times the file's size
    return farms


def _read_folder(folder: Path, species: Iterable[str]) -> Landscape | Release:
    from farmspread.io.ensemble import read_ensemble
    from farmspread.io.release import read_release

    if (folder / "release.json").is_file():
        return read_release(folder)
    if (folder / "ensemble.json").is_file():
        return read_ensemble(folder, species)
    raise InputError(f"{folder} is a folder with no release.json or ensemble.json. Name a file of farms or cells.")


def refuse_options(name: str, kind: str, reading: Mapping[str, Any], **true: str) -> None:
    """Raise for any of `read_farms`' options that is given, unless it only says what is `true` of the file."""
    for option, value in reading.items():
        if value and value != true.get(option):
            raise InputError(f"{name} is {kind}, to which {argument(option)} cannot apply. Leave that out.")
