"""The report: one HTML file that needs no network."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources, util
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

Figure = dict[str, Any]  # plotly's own form: data and layout

_MANY_NUMBERS = 200


class Headline(NamedTuple):
    value: str
    label: str
    detail: str = ""


@dataclass(frozen=True)
class Section:
    """`table` is shown as it is, so format its numbers first. Two or more figures stand side by side."""

    title: str
    text: str = ""
    figures: Sequence[Figure] = ()
    table: pd.DataFrame | None = None
    sentences: bool = False  # whether the table's cells are words to wrap, and not numbers to line up


@dataclass(frozen=True)
class Page:
    """The answer first, then figures, then the method. All text is escaped."""

    title: str
    subtitle: str
    answer: Sequence[str]
    headlines: Sequence[Headline]
    sections: Sequence[Section]
    method: Sequence[str]
    notes: Sequence[str] = ()
    settings: str = ""
    confidential: bool = False  # it, or the tables beside it, can give single farms away

    def to_html(self) -> str:
        import jinja2

        source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
        figures = [figure for section in self.sections for figure in section.figures]
        # Inside a script, "<" must not appear as itself.
        data = figure_json(figures).replace("<", "\\u003c")
        return template.render(page=self, figures=data, plotly=plotly_script())


def is_confidential(summary: Mapping[str, Any]) -> bool:
    """Whether the landscape behind a result gives single farms away. Where an older result does not say, it may."""
    about = summary["landscape"]
    return about["kind"] != "ensemble" if about.get("confidential") is None else bool(about["confidential"])


def plotly_script() -> str:
    """Read without importing plotly, which is slow."""
    spec = util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def figure_json(value: Any) -> str:
    """With no more digits than a figure can show."""
    if isinstance(value, float):
        return repr(float(f"{value:.7g}")) if math.isfinite(value) else "null"
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(str(key))}:{figure_json(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size > _MANY_NUMBERS:
        return _numbers_as_json(value)
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return figure_json(value.tolist())
    if isinstance(value, list | tuple | range):
        if all(isinstance(inner, str) for inner in value):
            return json.dumps(list(value), separators=(",", ":"))
        return "[" + ",".join(map(figure_json, value)) + "]"
    return json.dumps(value.isoformat() if hasattr(value, "isoformat") else value)


def _numbers_as_json(values: np.ndarray) -> str:
    """A map has too many to write one at a time."""
    flat = values.ravel().astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(6 - np.floor(np.log10(np.abs(flat))), 0, 300)
        texts = pa.array(np.rint(flat * scale) / scale, mask=~np.isfinite(flat)).cast(pa.string()).fill_null("null")
    for length in reversed(values.shape):
        rows = pc.binary_join(
            pa.ListArray.from_arrays(np.arange(0, len(texts) + 1, length, dtype=np.int32), texts), ","
        )
        texts = pc.binary_join_element_wise("[", rows, "]", "")
    return str(texts[0].as_py())
