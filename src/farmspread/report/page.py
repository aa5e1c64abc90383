"""The report: one HTML file that needs no network."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources, util
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

Figure = dict[str, Any]  # plotly's own form: data and layout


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
    confidential: bool = False  # it shows where farms are

    def to_html(self) -> str:
        import jinja2

        source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
        figures = [figure for section in self.sections for figure in section.figures]
        # Inside a script, "<" must not appear as itself.
        data = json.dumps(_compact(figures), separators=(",", ":")).replace("<", "\\u003c")
        return template.render(page=self, figures=data, plotly=_plotly_script())


def _plotly_script() -> str:
    """Read without importing plotly, which is slow."""
    spec = util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def _compact(value: Any) -> Any:
    """As JSON, with no more digits than a figure can show."""
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _compact(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return _compact(value.tolist())
    if isinstance(value, list | tuple | range):
        return [_compact(inner) for inner in value]
    return value.isoformat() if hasattr(value, "isoformat") else value
