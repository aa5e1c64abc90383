"""Charts that compare policies."""

from typing import Any

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.report import charts
from farmspread.report.maps import FALLING
from farmspread.report.page import Figure
from farmspread.report.policy_words import (
    goal_in_words,
    key_title,
    policy_in_words,
    rows_with,
    value_in_words,
    with_pending,
)
from farmspread.simulation.sharing import errors_in_95


def _along(curve: pd.DataFrame, key: str) -> tuple[Any, bool]:
    """The values for an axis, and whether they are points on a scale."""
    is_scale = curve[key].dtype.kind in "if" and bool(curve[key].abs().lt(float("inf")).all())
    return (curve[key] if is_scale else curve[key].map(charts.label)), is_scale


def _series(curve: pd.DataFrame, keys: list[str], middle: str, low: pd.Series, high: pd.Series) -> list[charts.Trace]:
    """One line along the first key, for each value of the second."""
    (x, is_scale), traces = _along(curve, keys[0]), []
    groups = curve.groupby(keys[1], sort=False) if len(keys) == 2 else [("", curve)]
    for number, (value, rows) in enumerate(groups):
        colour, at = charts.COLOURS[number % len(charts.COLOURS)], rows.index
        name = charts.label(value_in_words(keys[1], value)) if len(keys) == 2 else "estimate"
        if is_scale:
            traces += [
                charts.band(x[at], low[at], high[at], "", colour),
                charts.line(x[at], rows[middle], name, colour),
            ]
        else:
            bars = charts.error_bars(rows[middle] - low[at], high[at] - rows[middle])
            traces.append(charts.points(x[at], rows[middle], name, colour, error_y=bars))
    return traces


def _marks(findings: Findings, x: Any, y: Any) -> list[charts.Trace]:
    curve = findings.tables["curve"]
    good, best = curve["as_good"], rows_with(curve, findings.summary["best"])
    star = {"symbol": "star", "size": 15, "color": charts.ORANGE, "line": {"color": "black", "width": 1}}
    ring = {"symbol": "circle-open", "size": 10, "color": "black"}
    return [
        charts.points(x[good & ~best], y[good & ~best], "as good", marker=ring),
        charts.points(x[best], y[best], "best", marker=star),
    ]


def _x_axis(curve: pd.DataFrame, key: str) -> dict[str, Any]:
    return charts.axis(charts.label(key_title(key)), type="linear" if _along(curve, key)[1] else "category")


def curve_chart(findings: Findings) -> Figure:
    curve, keys, goal = (
        findings.tables["curve"],
        list(findings.summary["best"]),
        goal_in_words(findings.summary).capitalize(),
    )
    x = _along(curve, keys[0])[0]
    if len(keys) == 2 and curve[keys[1]].nunique() > len(charts.COLOURS):
        return _surface(findings, "score", goal)
    spread = errors_in_95(findings.summary["best_runs"].get("independent_starts")) * curve["score_se"]
    traces = _series(curve, keys, "score", curve["score"] - spread, curve["score"] + spread)
    figure = charts.chart([*traces, *_marks(findings, x, curve["score"])], _x_axis(curve, keys[0]), goal)
    if len(keys) == 2:
        figure["layout"]["legend"]["title"] = {"text": charts.label(key_title(keys[1])), "side": "top"}
    return figure


def loss_chart(findings: Findings) -> Figure:
    """Close up, along the first key, at the best value of any second."""
    summary, curve = findings.summary, findings.tables["curve"]
    key, *others = summary["best"]
    rows = curve[rows_with(curve, {other: summary["best"][other] for other in others})] if others else curve
    allowed = summary["objective"]["tolerance"] * curve["score"].min()
    top = max(5 * allowed, 1.3 * rows["loss_high"].nsmallest(3).max(), 1e-9)
    bottom = min(rows["loss_low"].min(), 0) - 0.05 * top
    y = charts.axis(f"Loss in {goal_in_words(summary)}", zeroline=True, range=[max(bottom, -top / 2), top])
    traces = _series(rows, [key], "loss", rows["loss_low"], rows["loss_high"])
    traces[-1]["name"] = "loss" + "".join(
        f" at {charts.label(value_in_words(one, summary['best'][one]))}" for one in others
    )
    limit = charts.line(_along(rows, key)[0].iloc[[0, -1]], [allowed] * 2, "as good below this", charts.GREY, "dash")
    return charts.chart([*traces, limit], _x_axis(rows, key), y)


def chance_chart(findings: Findings) -> Figure:
    curve, keys = findings.tables["curve"], list(findings.summary["best"])
    if len(keys) == 2:
        return _surface(findings, "chance_best", "Chance of being best")
    bars = {"type": "bar", "x": _along(curve, keys[0])[0], "y": curve["chance_best"], "marker": {"color": charts.BLUE}}
    y = charts.axis("Chance of being best", tickformat=".0%")
    return charts.chart([bars], _x_axis(curve, keys[0]), y, height=300)


def _surface(findings: Findings, column: str, title: str) -> Figure:
    curve, keys = findings.tables["curve"], list(findings.summary["best"])
    x, y = (_along(curve, key)[0] for key in keys)
    bar = {"title": {"text": title, "side": "right"}, "thickness": 12}
    cells = {"type": "heatmap", "x": x, "y": y, "z": curve[column], "colorscale": FALLING, "reversescale": True}
    return charts.chart([cells | {"colorbar": bar}, *_marks(findings, x, y)], *(_x_axis(curve, key) for key in keys))


def doses_chart(findings: Findings) -> Figure:
    curve, keys = findings.tables["curve"], list(findings.summary["best"])
    names = [charts.label(policy_in_words(values)) for values in curve[keys].to_dict("records")]
    doses, impact = with_pending(curve, "doses"), with_pending(curve, "impact")
    dots = charts.points(doses, impact, "policies", text=names)
    marks = [mark | {"hoverinfo": "skip"} for mark in _marks(findings, doses, impact)]
    pending = " or still to cull" * (not impact.equals(curve["mean_impact"]))
    return charts.chart([dots, *marks], "Mean doses", f"Mean farms culled{pending}")
