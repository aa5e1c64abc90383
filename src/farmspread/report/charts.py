"""The parts from which charts are made. Pass users' text through `label`, since plotly reads tags in it."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from farmspread.report.page import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK = COLOURS
GREY = "#8a96a0"

_TITLE_LETTERS = 36  # in a line that fits along either axis, on paper or a phone

Trace = dict[str, Any]


def label(text: object) -> str:
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def axis(title: str, **more: Any) -> dict[str, Any]:
    usual = {"gridcolor": "#e8edf0", "zeroline": False, "linecolor": GREY, "automargin": True, "exponentformat": "SI"}
    lines = textwrap.wrap(title, _TITLE_LETTERS, break_long_words=False, break_on_hyphens=False)
    return {"title": {"text": "<br>".join(lines), "standoff": 8, "font": {"size": 13}}, **usual, **more}


def chart(traces: Sequence[Trace], x: str | dict[str, Any], y: str | dict[str, Any], **layout: Any) -> Figure:
    """`x` and `y` are titles with their units, or come from `axis`."""
    return {
        "data": list(traces),
        "layout": {
            "xaxis": axis(x) if isinstance(x, str) else x,
            "yaxis": axis(y, rangemode="tozero") if isinstance(y, str) else y,
            "height": 380,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "font": {"family": "system-ui, Helvetica, Arial, sans-serif", "size": 13, "color": "#1d2730"},
            "plot_bgcolor": "white",
            "colorway": list(COLOURS),
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
            **layout,
        },
    }


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str = BLUE, dash: str = "solid", **more: Any) -> Trace:
    style = {"mode": "lines", "line": {"color": colour, "dash": dash, "width": 2}}
    return {"type": "scatter", "x": np.asarray(x), "y": np.asarray(y), "name": name, **style, **more}


def points(x: ArrayLike, y: ArrayLike, name: str, colour: str = BLUE, size: float = 8, **more: Any) -> Trace:
    style = {"mode": "markers", "marker": {"color": colour, "size": size}}
    return {"type": "scatter", "x": np.asarray(x), "y": np.asarray(y), "name": name, **style, **more}


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str = BLUE, opacity: float = 0.18) -> Trace:
    """A band with no name stays out of the legend."""
    along = np.asarray(x)
    outline = line(np.r_[along, along[::-1]], np.r_[np.asarray(high), np.asarray(low)[::-1]], name)
    red, green, blue = bytes.fromhex(colour[1:])
    fill = {"fill": "toself", "fillcolor": f"rgba({red},{green},{blue},{opacity})", "line": {"width": 0}}
    return outline | fill | {"hoverinfo": "skip", "showlegend": bool(name)}


def fan(x: ArrayLike, quantiles: Any, colour: str = BLUE) -> list[Trace]:
    """From the columns q05, q25, q50, q75 and q95."""
    return [
        band(x, quantiles["q05"], quantiles["q95"], "9 in 10", colour),
        band(x, quantiles["q25"], quantiles["q75"], "half", colour, 0.3),
        line(x, quantiles["q50"], "median", colour),
    ]


def error_bars(below: ArrayLike, above: ArrayLike | None = None) -> dict[str, Any]:
    """For a trace's `error_x` or `error_y`."""
    return {"array": np.asarray(below if above is None else above), "arrayminus": np.asarray(below), "thickness": 1}


def histogram(values: ArrayLike, x: str, y: str, colour: str = BLUE) -> Figure:
    """The share of the values in each bin. Whole numbers get bins of whole width."""
    array = np.asarray(values, dtype=np.float64)
    edges = np.histogram_bin_edges(array, 40)
    if not (array % 1).any():
        width = max(np.ceil(np.ptp(array) / 40), 1)
        edges = np.arange(array.min() - 0.5, array.max() + width, width)
    shares = np.histogram(array, edges)[0] / len(array)
    bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": shares, "marker": {"color": colour}, "name": ""}
    return chart([bars], x, axis(y, tickformat=".1~%"), bargap=0.05)
