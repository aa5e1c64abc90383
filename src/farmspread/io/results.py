"""The result folder."""

import datetime
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from farmspread.io.csv_text import unguard
from farmspread.io.writing import write_map, write_table
from farmspread.model.arguments import argument, by_interface
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError

FORMAT = 1

_PARQUET = ("events", "histories", "history_values", "history_vaccines", "exposure")
_MAPPED = ("risk",)
_NUMERIC = ("bool", "int32", "int64", "float32", "float64")


def as_json(value: Any) -> Any:
    """The value as JSON would give it back. NaN becomes None, and infinity "inf"."""
    if isinstance(value, Mapping):
        return {str(key): as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [as_json(inner) for inner in value]
    if isinstance(value, np.generic):
        return as_json(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value.isoformat() if isinstance(value, datetime.date) else value


def write_findings(findings: Findings, folder: Path, texts: Mapping[str, str]) -> None:
    """Fill a folder. `texts` are further files, by name."""
    tables, crs = {}, findings.summary.get("landscape", {}).get("crs")
    for name, frame in findings.tables.items():
        file = f"{name}.parquet" if name in _PARQUET else f"{name}.csv"
        write_table(frame, folder / file)
        kinds = {column: "str" if kind.kind == "O" else str(kind) for column, kind in frame.dtypes.items()}
        tables[name] = {"file": file, "rows": len(frame), "columns": kinds}
        if name in _MAPPED and crs:
            write_map(frame, crs, folder / f"{name}.gpkg")
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    summary = {"format": FORMAT, **findings.summary, "tables": tables, "files": files}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", "utf-8", "backslashreplace")


def read_findings(folder: str | os.PathLike[str]) -> Findings:
    path = Path(folder)
    if not (path / "summary.json").is_file():
        writer = by_interface(python="a result's save wrote", command_line=f"a command wrote with {argument('out')}")
        raise InputError(f"{path} is not a result: it has no summary.json. Give a folder that {writer}.")
    place = "summary.json"
    try:
        summary = json.loads((path / place).read_text("utf-8-sig"))
        if summary["format"] > FORMAT:
            raise InputError(
                f"{path} has format {summary['format']}, but this version reads up to {FORMAT}. Upgrade farmspread."
            )
        tables = {}
        for name, about in summary.pop("tables").items():
            place = Path(about["file"]).name
            tables[name] = _read_table(path / place, about["columns"], about["rows"])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"In {path}, {place} is missing or changed. Restore it, or run the command again.") from None
    summary.pop("files", None)
    return Findings(summary, tables)


def _read_table(path: Path, columns: dict[str, str], rows: int) -> pd.DataFrame:
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    if list(unguard(pd.read_csv(path, nrows=0).columns.to_series())) != list(columns):
        raise ValueError("other columns")
    data = path.read_bytes()
    types = {
        name: pa.from_numpy_dtype(kind) if kind in _NUMERIC else pa.large_string() for name, kind in columns.items()
    }
    frame = csv.read_csv(
        pa.BufferReader(data if rows else data + b"\n"),
        csv.ReadOptions(column_names=list(columns), skip_rows_after_names=1),
        csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=len(columns) > 1),
        csv.ConvertOptions(column_types=types, null_values=["", "nan"], strings_can_be_null=False),
    ).to_pandas()
    if len(frame) != rows:
        raise ValueError("other rows")
    for name, kind in columns.items():
        frame[name] = (frame[name] if kind in _NUMERIC else unguard(frame[name].astype("str"))).astype(kind)
    return frame
