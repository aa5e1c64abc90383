"""Charts that compare versions of a register."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.report import charts
from farmspread.report.backdrop import index_farms, with_backdrop
from farmspread.report.maps import Layer, place_map
from farmspread.report.page import Figure

MEASURES = {
    "size_ratio": "Mean size ÷ true mean size",
    "mean_infected": "Mean farms infected",
    "take_off": "Chance of taking off",
    "duration_ratio": "Mean duration ÷ true mean duration",
    "size_distance": "Gap between size distributions",
    "map_error": "Map error (root mean square, by farm)",
    "mean_squared_residual": "Mean squared error in a cell's prevalence",
    "share_cells_over": "Cells too high by 0.1 or more",
    "share_cells_under": "Cells too low by 0.1 or more",
    "seconds": "Run time (seconds)",
}
_COLOURS = {
    "truth": charts.BLACK,
    "homogeneous": charts.RED,
    "heterogeneous": charts.ORANGE,
    "release": charts.BLUE,
    "degraded": charts.GREY,
    "cells": charts.PINK,
    "farms": charts.GREEN,
}
_SYMBOLS = {"truth": "x", "homogeneous": "square", "heterogeneous": "diamond", "release": "star"}
_MOST_FEATURED, _MOST_DOTS = 6, 1500


def featured(findings: Findings) -> list[str]:
    """The truth, the grids at the size that is mapped, and the releases and versions that were given."""
    table = findings.tables["comparison"]
    grids = table["kind"].isin(["homogeneous", "heterogeneous"])
    shown = (grids & (table["cell_km"] == findings.summary["map_cell_km"])) | ~(grids | (table["kind"] == "degraded"))
    return list((table[shown] if shown.sum() > 1 else table)["name"][:_MOST_FEATURED])


def _rows(findings: Findings, table: str, name: str) -> pd.DataFrame:
    names = findings.tables["comparison"]["name"]
    if name not in names.tolist():
        raise InputError(f"There is no version {quoted(name)}. {suggestion(name, names)}")
    return findings.tables[table][findings.tables[table]["name"] == name]


def _styles(findings: Findings, names: Sequence[str]) -> list[tuple[str, str]]:
    """A colour for each: its kind's, unless another has taken that."""
    taken: list[str] = []
    for name in names:
        own = _COLOURS[_rows(findings, "comparison", name)["kind"].iloc[0]]
        taken.append(next((one for one in (own, charts.SKY, charts.GREEN, charts.PINK) if one not in taken), own))
    return list(zip(names, taken, strict=True))


def tradeoff_chart(findings: Findings, by_area: bool = False) -> Figure:
    table, allowed = findings.tables["comparison"], findings.summary["limits"]["max_error"]
    column = "hiding_area_km2" if by_area else "share_under_threshold"
    table, traces = table[table[column] > 0 if by_area else table[column].notna()], []
    for kind, rows in table.groupby("kind", sort=False):
        marker = {
            "color": _COLOURS[kind],
            "symbol": _SYMBOLS.get(kind, "circle"),
            "size": 16 if kind == "release" else 9,
        }
        hover: dict[str, Any] = {
            "text": [charts.label(one) for one in rows["name"]],
            "hovertemplate": "%{text}: %{y:.2f}<extra></extra>",
        }
        bars = charts.error_bars(1.96 * rows["size_ratio_se"])
        traces.append(charts.points(rows[column], rows["size_ratio"], kind, marker=marker, error_y=bars, **hover))
    x = charts.axis(
        f"Farms in a cell of under {findings.summary['limits']['min_farms']}", tickformat=".0%", range=[-0.05, 1.05]
    )
    if by_area:
        x = charts.axis("Area hiding a typical farm (km²)", type="log", dtick=1)
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": 1 - allowed, "y1": 1 + allowed, "layer": "below"}
    return charts.chart(
        traces, x, MEASURES["size_ratio"], shapes=[band | {"fillcolor": "#e1f2ea", "line": {"width": 0}}]
    )


def by_cell_size(findings: Findings, measure: str) -> Figure:
    table, traces = findings.tables["comparison"], []
    if measure not in (known := [one for one in MEASURES if one in table]):
        raise InputError(f"There is no chart of {quoted(measure)}. {suggestion(measure, known)}")
    grids = table[table["kind"].isin(["homogeneous", "heterogeneous"])]
    for kind, rows in grids.groupby("kind", sort=False):
        bars: dict[str, Any] = {}
        if f"{measure}_se" in rows:
            bars["error_y"] = charts.error_bars(1.96 * rows[f"{measure}_se"])
        traces.append(charts.line(rows["cell_km"], rows[measure], kind, _COLOURS[kind], mode="lines+markers", **bars))
    for row in table[table["kind"].isin(["truth", "release"])][:2].to_dict("records"):
        ends = [0, grids["cell_km"].max()]
        traces.append(charts.line(ends, [row[measure]] * 2, row["kind"], _COLOURS[row["kind"]], "dash"))
    shares = {"tickformat": ".0%"} if measure.startswith(("share", "take")) else {}
    return charts.chart(
        traces, "Cell size (km)", charts.axis(MEASURES[measure], rangemode="tozero", **shares), height=320
    )


def size_chart(findings: Findings, names: Sequence[str]) -> Figure:
    traces = []
    for name, colour in _styles(findings, names):
        rows = _rows(findings, "sizes", name)
        traces.append(charts.line(rows["infected"], 1 - rows["quantile"], charts.label(name), colour))
    return charts.chart(
        traces, "Farms infected", charts.axis("Chance of more than this", tickformat=".0%", range=[0, 1])
    )


def prevalence_map(findings: Findings, name: str) -> Figure:
    rows = _rows(findings, "prevalence", name)
    if rows.empty:
        raise InputError(f"Too few outbreaks on {quoted(name)} grew large to map. Audit with another index farm.")
    cells = rows.assign(x_max=rows["x_min"] + rows["cell_km"], y_max=rows["y_min"] + rows["cell_km"])
    marks = index_farms({"ids": [findings.summary["index_farm"]]}, findings.tables.get("index_farm", pd.DataFrame()))
    figure = place_map(cells, [Layer("prevalence", charts.label(name), ".0%", limits=(0, 1))], marks)
    figure["layout"]["height"] = 440
    return with_backdrop(figure, findings)


def prevalence_scatter(findings: Findings, names: Sequence[str]) -> Figure:
    traces = [charts.band([0, 1], [-0.1, 0.9], [0.1, 1.1], "", charts.GREY)]
    for name, colour in _styles(findings, names):
        rows = _rows(findings, "prevalence", name)
        rows = rows.iloc[:: int(np.ceil(len(rows) / _MOST_DOTS)) or 1]
        traces.append(charts.points(rows["true_prevalence"], rows["prevalence"], charts.label(name), colour, 4))
    x, y = (
        charts.axis(f"{which} prevalence in a cell", range=[0, 1], tickformat=".0%") for which in ("True", "Predicted")
    )
    return charts.chart(traces, x, y)


def error_by_farms(findings: Findings, names: Sequence[str]) -> Figure:
    """After figure S6 of Werkman et al. 2016. Lines join the means of cells with like numbers of farms."""
    traces, most = [], 1
    for name, colour in _styles(findings, names):
        rows = _rows(findings, "prevalence", name)
        cells = pd.DataFrame({"farms": rows["farms"], "error": rows["prevalence"] - rows["true_prevalence"]})
        dots, most = cells.iloc[:: int(np.ceil(len(cells) / _MOST_DOTS)) or 1], max(most, cells["farms"].max())
        means = cells.groupby(np.floor(2 * np.log2(cells["farms"].clip(lower=1).astype(float)))).mean()
        group = {"legendgroup": charts.label(name)}
        faint = group | {"opacity": 0.35, "showlegend": False}
        traces.append(charts.points(dots["farms"], dots["error"], charts.label(name), colour, 4, **faint))
        traces.append(charts.line(means["farms"], means["error"], charts.label(name), colour, **group))
    ticks = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    return charts.chart(
        [charts.band([0.9, 1.1 * most], [-0.1, -0.1], [0.1, 0.1], "", charts.GREY), *traces[::2], *traces[1::2]],
        charts.axis("Farms in the cell", type="log", tickvals=ticks),
        charts.axis("Predicted less true prevalence", tickformat="+.0%", zeroline=True, zerolinecolor=charts.GREY),
    )
