"""A release as a folder: cells.csv, herds.csv, clustering.csv and release.json."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.cells import MOST_FARMS
from farmspread.io.destination import new_folder
from farmspread.io.results import as_json
from farmspread.io.tables import Table, read_table
from farmspread.io.writing import write_table
from farmspread.landscapes.release.classes import size_table
from farmspread.landscapes.release.curve import CURVE_COLUMNS, STEP_KM, weight_names
from farmspread.model.geography import parse_crs
from farmspread.model.messages import InputError
from farmspread.model.release import BOUNDS, Release, areas_of_cells
from farmspread.model.source import Source

FORMAT = 1
_MANIFEST = "release.json"
_LONGEST_KM = 1000


def write_release(release: Release, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write the folder that can be published. `simulate`, `optimise` and `audit` take it in place of farms."""
    tables = {"cells.csv": release.cells, "herds.csv": release.herds, "clustering.csv": release.clustering}
    sizes = {name: own.drop(columns="species").to_dict("records") for name, own in release.sizes.groupby("species")}
    manifest = {
        "format": FORMAT,
        "mode": "threshold" if release.epsilon is None else "differentially private",
        "min_farms": release.min_farms,
        "epsilon": release.epsilon,
        "budget": release.budget,
        "crs": release.crs,
        "farms": release.farms,
        "unstocked": release.unstocked,
        "stock_variation": release.stock_variation,
        "sizes": sizes,
        "files": list(tables),
    }
    with new_folder(folder, overwrite) as draft:
        for name, table in tables.items():
            write_table(table, draft / name)
        (draft / _MANIFEST).write_text(json.dumps(as_json(manifest), indent=2) + "\n", "utf-8")
    return Path(folder)


def read_release(source: str | os.PathLike[str]) -> Release:
    """Read the folder that `write_release` wrote."""
    folder = Path(source)
    about = _read_manifest(folder)
    species = list(dict.fromkeys(about["sizes"]["species"]))
    cell_table, herd_table = read_table(folder / "cells.csv"), read_table(folder / "herds.csv")
    cells = _boxes(cell_table, [])
    herds = _boxes(herd_table, [f"{name}_{end}" for name in species for end in ("from", "below")])
    area_of_cell, area_of_row = areas_of_cells(cells, herds)
    cell_table.refuse(area_of_cell < 0, "x_min", "so the cell lies in no area of herds.csv. Restore the files.")
    in_rows = np.bincount(area_of_row, herds["farms"])
    unequal = (np.bincount(area_of_cell, cells["farms"], len(in_rows)) != in_rows)[area_of_row]
    herd_table.refuse(unequal, "farms", "but its area's farms differ from those in cells.csv. Restore the files.")
    for name, own in about["sizes"].groupby("species"):
        unknown = ~herds[f"{name}_from"].isin(own["from"]) | ~herds[f"{name}_below"].isin(own["below"])
        herd_table.refuse(unknown.to_numpy(), f"{name}_from", f"but {_MANIFEST} has no such class. Restore the files.")
    clustering = _read_curve(folder / "clustering.csv", species)
    return Release(cells, herds, clustering, **about, source=Source(folder.resolve().name))


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / _MANIFEST).is_file():
        raise InputError(f"{folder} has no {_MANIFEST}. Give a folder written by farmspread release.")
    try:
        given = json.loads((folder / _MANIFEST).read_bytes())
        if given["format"] > FORMAT:
            raise InputError(
                f"{folder} has format {given['format']}, but this version reads up to {FORMAT}. Upgrade farmspread."
            )
        sizes = size_table(
            {name: [(one["from"], one["below"], one["farms"]) for one in own] for name, own in given["sizes"].items()}
        )
        if (sizes["farms"] <= 0).any() or (sizes["from"] < 0).any() or (sizes["below"] <= sizes["from"]).any():
            raise ValueError("classes")
        return {
            "sizes": sizes,
            "unstocked": int(given["unstocked"]),
            "stock_variation": None if given["stock_variation"] is None else float(given["stock_variation"]),
            "min_farms": max(int(given["min_farms"]), 1),
            "crs": given["crs"] if given["crs"] and parse_crs(given["crs"]) else None,
            "budget": {part: float(epsilon) for part, epsilon in given["budget"].items()},
        }
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{folder / _MANIFEST} is damaged or was changed. Restore it from its publisher.") from None


def _boxes(table: Table, classes: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame({name: table.numbers(table.require(name), whole=False) for name in BOUNDS})
    for axis in "xy":
        table.refuse((frame[f"{axis}_max"] <= frame[f"{axis}_min"]).to_numpy(), f"{axis}_max", "too low. Correct it.")
    for name in classes:
        frame[name] = table.numbers(table.require(name), np.nan if name.endswith("below") else None, whole=True)
    farms = table.numbers(table.require("farms"), whole=True)
    table.refuse((farms < 1) | (farms % 1 != 0), table.require("farms"), "not a count. Give a whole number from 1.")
    if farms.sum() > MOST_FARMS:
        raise InputError(f"{table.source.name} counts {farms.sum():,.0f} farms. Give at most {MOST_FARMS:,}.")
    return frame.assign(farms=farms.astype(np.int64))


def _read_curve(path: Path, species: list[str]) -> pd.DataFrame:
    """It has no rows if too few farms have neighbours."""
    if path.is_file() and path.stat().st_size < 1000 and len(path.read_bytes().split()) < 2:
        return pd.DataFrame(columns=CURVE_COLUMNS, dtype=float).astype({"weight": "str"})
    table = read_table(path)
    frame = pd.DataFrame({"weight": pd.array(table.texts(table.require("weight")), "str")})
    table.refuse(~frame["weight"].isin(weight_names(species)).to_numpy(), "weight", "unknown. Restore the file.")
    for name in set(CURVE_COLUMNS) - {"weight"}:
        frame[name] = values = table.numbers(table.require(name), whole=False)
        wrong = (values < 0) | (name.endswith("_km") & ((values % STEP_KM != 0) | (values > _LONGEST_KM)))
        table.refuse(wrong, table.require(name), "which no release has. Restore the file.")
    table.refuse((frame["below_km"] <= frame["from_km"]).to_numpy(), "below_km", "too low. Restore the file.")
    return frame[CURVE_COLUMNS]
