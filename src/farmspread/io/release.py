"""A release as a folder: cells.csv, herds.csv, levels.csv, clustering.csv, release.json, and perhaps cells.gpkg."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.cells import MOST_FARMS
from farmspread.io.results import as_json
from farmspread.io.tables import Table, read_table
from farmspread.io.writing import write_map, write_table
from farmspread.landscapes.release.classes import size_table
from farmspread.landscapes.release.curve import CURVE_COLUMNS, STEP_COLUMN, STEP_KM, weight_names
from farmspread.landscapes.release.eurostat import RULES
from farmspread.model.geography import parse_crs
from farmspread.model.messages import InputError
from farmspread.model.release import BOUNDS, FORMAT, Release, areas_of_cells, cells_of_levels, level_table
from farmspread.model.source import Source

MANIFEST = "release.json"
_LONGEST_KM = 1000
MAP = "cells.gpkg"


def write_files(release: Release, folder: Path) -> None:
    """Fill an empty folder."""
    manifest = manifest_of(release)
    for name, table in tables_of(release).items():
        write_table(table, folder / name)
    if release.crs and MAP in manifest["files"]:
        write_map(release.cells, release.crs, folder / MAP)
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")


def manifest_of(release: Release) -> dict[str, Any]:
    sizes = {name: own.drop(columns="species").to_dict("records") for name, own in release.sizes.groupby("species")}
    manifest: dict[str, Any] = {
        "format": release.format,
        "mode": "threshold" if release.epsilon is None else "differentially private",
        "min_farms": release.min_farms,
        "epsilon": release.epsilon,
        "budget": release.budget,
        "crs": release.crs,
        "farms": release.farms,
        "unstocked": release.unstocked,
        "stock_variation": release.stock_variation,
        "sizes": sizes,
    }
    if release.format > 1:
        added = ("top_codes", "listed_species", "rules", "edition", "extent", "epsilon_spent")
        manifest |= {name: getattr(release, name) for name in added}
    manifest["files"] = [*tables_of(release), *[MAP] * (release.format > 1 and release.crs is not None)]
    return dict(as_json(manifest))


def tables_of(release: Release) -> dict[str, pd.DataFrame]:
    tables = {"cells.csv": release.cells, "herds.csv": release.herds, "clustering.csv": release.clustering}
    return tables | ({"levels.csv": release.levels} if release.format > 1 else {})


def read_release(source: str | os.PathLike[str]) -> Release:
    """Read the folder that `write_release` wrote."""
    folder = Path(source)
    about = _read_manifest(folder)
    species = list(dict.fromkeys(about["sizes"]["species"]))
    cell_table, herd_table = read_table(folder / "cells.csv"), read_table(folder / "herds.csv")
    cells = _boxes(cell_table, [])
    cell_table.refuse(cells.duplicated(BOUNDS).to_numpy(), "x_min", "so the cell is there twice. Restore the file.")
    if about.get("rules"):
        cells["grid_id"] = pd.array(cell_table.texts(cell_table.require("grid_id")), "str")
    herds = _boxes(herd_table, [f"{name}_{end}" for name in species for end in ("from", "below")])
    area_of_cell, area_of_row = areas_of_cells(cells, herds)
    cell_table.refuse(area_of_cell < 0, "x_min", "so the cell lies in no area of herds.csv. Restore the files.")
    in_rows = np.bincount(area_of_row, herds["farms"])
    in_cells = np.bincount(area_of_cell, cells["farms"], len(in_rows))
    # Rounded counts, and those kept from an earlier edition, need not add up.
    unequal = (in_cells == 0 if about.get("rules") or about.get("edition", 1) > 1 else in_cells != in_rows)[area_of_row]
    herd_table.refuse(unequal, "farms", "but its area's farms differ from those in cells.csv. Restore the files.")
    if about.pop("farms") != cells["farms"].sum() and about["format"] > 1:
        raise InputError(f"In {folder}, cells.csv and {MANIFEST} count different farms. Restore the files.")
    for name, own in about["sizes"].groupby("species"):
        unknown = ~herds[f"{name}_from"].isin(own["from"]) | ~herds[f"{name}_below"].isin(own["below"])
        herd_table.refuse(unknown.to_numpy(), f"{name}_from", f"but {MANIFEST} has no such class. Restore the files.")
    clustering = _read_curve(folder / "clustering.csv", species, about["format"])
    if about["format"] > 1:
        about["levels"] = _read_levels(folder / "levels.csv", cells, about["top_codes"])
    return Release(cells, herds, clustering, **about, source=Source(folder.resolve().name))


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} has no {MANIFEST}. Give a folder written by farmspread release.")
    try:
        given = json.loads((folder / MANIFEST).read_bytes())
        if given["format"] > FORMAT:
            raise InputError(
                f"{folder} has format {given['format']}, but this version reads up to {FORMAT}. Upgrade farmspread."
            )
        sizes = size_table(
            {name: [(one["from"], one["below"], one["farms"]) for one in own] for name, own in given["sizes"].items()}
        )
        if (sizes["farms"] <= 0).any() or (sizes["from"] < 0).any() or (sizes["below"] <= sizes["from"]).any():
            raise ValueError("classes")
        return (_since_format_2(given) if given["format"] > 1 else {}) | {
            "format": int(given["format"]),
            "farms": given.get("farms"),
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
        raise InputError(f"{folder / MANIFEST} is damaged or was changed. Restore it from its publisher.") from None


def _since_format_2(given: dict[str, Any]) -> dict[str, Any]:
    about = {
        "top_codes": {name: float(top) for name, top in given["top_codes"].items()},
        "listed_species": bool(given["listed_species"]),
        "rules": given["rules"],
        "edition": int(given["edition"]),
        "extent": given["extent"] and tuple(np.array(given["extent"], float).reshape(4).tolist()),
        "epsilon_spent": None if given["epsilon_spent"] is None else float(given["epsilon_spent"]),
    }
    known = given["rules"] in (None, RULES) and given["top_codes"].keys() <= given["sizes"].keys()
    if not (known and all(0 < float(top) < np.inf for top in given["top_codes"].values())):
        raise ValueError("settings")
    return about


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


def _has_no_rows(path: Path) -> bool:
    return path.is_file() and path.stat().st_size < 1000 and len(path.read_bytes().split()) == 1


def _read_curve(path: Path, species: list[str], version: int) -> pd.DataFrame:
    """It has no rows if the farms are too few."""
    columns = [*CURVE_COLUMNS, *[STEP_COLUMN] * (version > 1)]
    if _has_no_rows(path):
        return pd.DataFrame(columns=columns, dtype=float).astype({"weight": "str"})
    table = read_table(path)
    frame = pd.DataFrame({"weight": pd.array(table.texts(table.require("weight")), "str")})
    weights = weight_names(species) if version < 2 else ["farms"]
    table.refuse(~frame["weight"].isin(weights).to_numpy(), "weight", "unknown. Restore the file.")
    for name in [one for one in columns if one != "weight"]:
        frame[name] = values = table.numbers(table.require(name), whole=False)
        wrong = (values < 0) | (name.endswith("_km") & ((values % STEP_KM != 0) | (values > _LONGEST_KM)))
        table.refuse(wrong, table.require(name), "which no release has. Restore the file.")
    table.refuse((frame["below_km"] <= frame["from_km"]).to_numpy(), "below_km", "too low. Restore the file.")
    return frame[columns]


def _read_levels(path: Path, cells: pd.DataFrame, top_codes: dict[str, float]) -> pd.DataFrame:
    if _has_no_rows(path):
        return level_table([])
    table = read_table(path)
    numbers = [*BOUNDS, "area", "level_from", "level_below"]
    frame = pd.DataFrame({name: table.numbers(table.require(name), whole=False) for name in numbers})
    frame["species"] = table.texts(table.require("species"))
    in_area = frame.groupby(["species", "area"])[["level_from", "level_below"]].transform("first")
    for column, wrong, problem in (
        ("species", ~frame["species"].isin(list(top_codes)), f"but {MANIFEST} has no top code for it"),
        ("x_min", cells_of_levels(cells, frame) < 0, "but cells.csv has no such cell"),
        ("species", frame.duplicated([*BOUNDS, "species"]), "which has a level for this cell already"),
        ("level_from", (frame["level_from"] < 0) | (frame["level_from"] >= frame["level_below"]), "out of order"),
        ("area", (in_area != frame[in_area.columns]).any(axis=1), "but that area has another level above"),
    ):
        table.refuse(np.asarray(wrong), column, f"{problem}. Restore the files.")
    return level_table([frame])
