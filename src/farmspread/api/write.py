"""Writing a landscape to a file."""

import os
from pathlib import Path

from farmspread.io import writing
from farmspread.io.destination import check_file, new_file
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError


def write_farms(farms: Farms, file: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write farms as .csv, .parquet or .gpkg. A table has longitude and latitude if the place on Earth is known."""
    with new_file(check_farms_file(file, overwrite), overwrite) as draft:
        writing.write_farms(farms, draft)
    return Path(file)


def check_farms_file(file: str | os.PathLike[str], overwrite: bool) -> Path:
    return check_file(_with_suffix(file, ".csv", ".parquet", ".gpkg"), overwrite)


def write_cells(cells: Cells, file: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write cells as .csv or .parquet. The file holds no farm's id or place."""
    with new_file(_with_suffix(file, ".csv", ".parquet"), overwrite) as draft:
        writing.write_table(cells.to_frame(), draft)
    return Path(file)


def _with_suffix(file: str | os.PathLike[str], *suffixes: str) -> Path:
    if Path(file).suffix.lower() not in suffixes:
        raise InputError(
            f"The format of {file} is not one that can be written. End its name in {' or '.join(suffixes)}."
        )
    return Path(file)
