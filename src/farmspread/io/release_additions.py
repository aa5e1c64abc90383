"""What a release's folder holds beyond the release. Its reader passes over such things, but the public would not."""

import contextlib
import json
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from farmspread.io.release import MANIFEST, MAP, manifest_of, tables_of
from farmspread.io.tables import read_table
from farmspread.io.writing import write_map
from farmspread.landscapes.release.private.budget import SHARES
from farmspread.model.messages import quoted
from farmspread.model.release import Release

# What GDAL and SQLite write in these differs from one version to the next, so only these columns are compared.
_COMPARED = {
    "gpkg_spatial_ref_sys": "srs_id",
    "gpkg_contents": "table_name, identifier, description",
    "gpkg_extensions": "table_name",
    **{f"rtree_cells_geom{part}": "1" for part in ("", "_node", "_parent", "_rowid")},
}


def additions(folder: str | os.PathLike[str], release: Release) -> list[str]:
    """A sentence for each. Every file is set beside what `write_release` would make of the release that was read."""
    path, manifest = Path(folder), manifest_of(release)
    manifest["budget"] = {part: share for part, share in manifest["budget"].items() if part in SHARES}
    manifest |= {"extent": None} if release.epsilon is None else {}
    found = sorted(one.name for one in path.iterdir() if one.name not in (MANIFEST, *manifest["files"]))
    written = json.loads((path / MANIFEST).read_bytes(), object_pairs_hook=tuple)
    found += [f"{quoted(key)} in {MANIFEST}" for key in _other_keys(written, manifest)]
    for name, table in tables_of(release).items():
        found += [f"{one} in {name}" for one in _in_table(path / name, table)]
    if MAP in manifest["files"] and (path / MAP).exists():
        found += [f"{one} in {MAP}" for one in _in_map(path / MAP, release)]
    return [f"{one} is no part of a release. Remove it." for one in found]


def _other_keys(written: Any, ours: Any, place: str = "") -> Iterator[str]:
    """An object is written as a tuple of pairs, since a dictionary would lose all but the last of a repeated key."""
    if isinstance(written, tuple) and isinstance(ours, dict):
        for key, value in written:
            inner = f"{place}.{key}".lstrip(".")
            yield from _other_keys(value, ours[key], inner) if key in ours else [inner]
    elif isinstance(written, list) and isinstance(ours, list) and len(written) == len(ours):
        for one, own in zip(written, ours, strict=True):
            yield from _other_keys(one, own, place)
    elif written != ours:
        yield place


def _in_table(path: Path, table: pd.DataFrame) -> Iterator[str]:
    lines = [line for line in path.read_bytes().splitlines() if line.strip(b" \t,;\0")]
    headers = read_table(path).headers if len(table) else lines[0].decode("utf-8-sig", "replace").split(",")
    yield from (header for header in headers if header not in table)
    if len(lines) != len(table) + 1:
        yield "Text beside the table"


def _in_map(path: Path, release: Release) -> Iterator[str]:
    """A GeoPackage is an SQLite database. It is read as one, since a GIS shows only some of what that can hold."""
    with tempfile.TemporaryDirectory() as scratch:
        write_map(release.cells, str(release.crs), Path(scratch, MAP))
        ours = _database(Path(scratch, MAP))[0]
    try:
        written, unused_bytes = _database(path)
    except sqlite3.Error:
        yield "What cannot be read as a GeoPackage"
        return
    layers = [name for name, rows in written.items() if rows and name not in ours]
    named = [name for name in layers if not name.startswith("rtree_")]
    yield from (f"The layer or table {quoted(name)}" for name in named or layers)
    for name, own in ours.items():
        rows = written.get(name, set())
        if rows != own if name == path.stem else not (layers or rows <= own):
            yield f"What differs from cells.csv in the table {quoted(name)}"
    if unused_bytes:
        yield "Deleted or appended data"


def _database(path: Path) -> tuple[dict[str, set[Any]], int]:
    """Each table's rows, and the bytes of the file that are in no table."""
    with contextlib.closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        tables = {}
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')").fetchall():
            escaped = name.replace('"', '""')
            tables[name] = set(database.execute(f'SELECT {_COMPARED.get(name, "*")} FROM "{escaped}"'))
        pages, free, size = (
            database.execute(f"PRAGMA {one}").fetchone()[0] for one in ("page_count", "freelist_count", "page_size")
        )
    return tables, path.stat().st_size - (pages - free) * size
