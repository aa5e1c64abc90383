"""The figures of a situation report."""

import numpy as np
import pandas as pd

from farmspread.inference.situation.description import RECENT_DAYS
from farmspread.model.findings import Findings
from farmspread.report import charts, days
from farmspread.report.backdrop import with_backdrop
from farmspread.report.charts import Trace
from farmspread.report.maps import MOST_POINTS, centres, map_frame
from farmspread.report.page import Figure

ROUTE_NAMES = {"local": "Local spread", "movement": "Movements", "spillover": "Spill-over"}
WELL_SEEN = 0.5  # the share of a week's infections that must have been found

_MOST_STACKED, _MOST_BARS = 6, 12
_HIGHEST_SHOWN = 8.0
_PALE = "#d5dce1"


def _stacked(findings: Findings, counts: dict[str, pd.Series], colours: list[str], title: str) -> Figure:
    """`counts` are by the days of the table `daily`."""
    shown = findings.tables["daily"]["day"]
    x, along = days.along_axis(findings.summary, shown)
    bars = [
        {"type": "bar", "x": x, "y": one.to_numpy(), "name": charts.label(name), "marker": {"color": colour}}
        for (name, one), colour in zip(counts.items(), colours, strict=False)
    ]
    figure = charts.chart(bars, along, title, barmode="stack", bargap=0.1, showlegend=len(bars) > 1)
    if sum(counts.values(), pd.Series(0, shown)).max() < 6:
        figure["layout"]["yaxis"]["dtick"] = 1
    return days.with_changes_marked(figure, findings.summary, shown)


def cases_chart(findings: Findings) -> Figure:
    """By day, and by type as far as the colours go."""
    cases, shown = findings.tables["listed"].query("status == 'case'"), findings.tables["daily"]["day"]
    types = cases["type"].replace("", "not given")
    order = list(types.value_counts().index)
    if len(order) > _MOST_STACKED:
        order = order[: _MOST_STACKED - 1]
    groups = {name: types == name for name in order} | {"all other types": ~types.isin(order)}
    counts = {
        name: cases["case_day"][own].value_counts().reindex(shown, fill_value=0)
        for name, own in groups.items()
        if own.any()
    }
    return _stacked(findings, counts, list(charts.COLOURS), f"Farms {findings.summary['counted']} each day")


def culls_chart(findings: Findings) -> Figure:
    daily = findings.tables["daily"].set_index("day")
    counts = {"cases": daily["cases_culled"], "other farms": daily["culled_pre_emptively"]}
    return _stacked(findings, counts, [charts.BLACK, charts.GREY], "Farms culled each day")


def _marks(farms: pd.DataFrame, name: str, colour: str, size: float, symbol: str = "circle") -> Trace:
    farms = farms[:MOST_POINTS]
    trace = charts.points(farms["x_km"], farms["y_km"], name, colour, size, hovertemplate="%{text}<extra></extra>")
    trace["marker"] |= {"symbol": symbol, "line": {"color": colour if "open" in symbol else "white", "width": 1}}
    return trace | {"text": [charts.label(one) for one in farms["id"]]}


def _squares(areas: pd.DataFrame) -> Trace:
    corners = {"x": ("x_min", "x_max", "x_max", "x_min", "x_min"), "y": ("y_min", "y_min", "y_max", "y_max", "y_min")}
    x, y = (np.c_[areas[list(own)], np.full(len(areas), np.nan)].ravel() for own in corners.values())
    return charts.line(x, y, "to search", charts.GREEN, hoverinfo="skip")


def outbreak_map(findings: Findings, register: pd.DataFrame) -> Figure:
    """`register` has a row for each farm or area. A large one is thinned, since it is only the background."""
    listed, visits, by_area = findings.tables["listed"], findings.tables["visits"], "area" in register
    if by_area:
        register = register.assign(**dict(zip(("x_km", "y_km"), centres(register), strict=True)))
    is_case, recent = listed["status"] == "case", listed["case_day"] > findings.summary["until"] // 1 - RECENT_DAYS
    thinned = register.sort_values(["x_km", "y_km"]).iloc[:: len(register) // MOST_POINTS + 1]
    marks = [
        _marks(listed[listed["status"] == "culled"], "culled pre-emptively", charts.BLACK, 6, "x"),
        _marks(listed[is_case & ~recent], "earlier cases", charts.BLUE, 7),
        _marks(listed[is_case & recent], f"cases of the last {RECENT_DAYS} days", charts.RED, 9, "diamond"),
        _squares(visits) if by_area else _marks(visits, "to visit", charts.GREEN, 9, "square-open"),
    ]
    others = charts.points(thinned["x_km"].round(3), thinned["y_km"].round(3), "farms", _PALE, 3, hoverinfo="skip")
    if by_area:
        others |= {"name": "areas with farms", "marker": {"color": _PALE, "size": 5, "symbol": "square"}}
    traces = [others, *(one for one in marks if len(one["x"]))]
    return with_backdrop(map_frame(traces, *centres(register)), findings, register)


def reproduction_chart(findings: Findings) -> Figure:
    """Each run of days has its own fan, so that none is drawn across days with no estimate."""
    table, traces = findings.tables["reproduction"], list[Trace]()
    for _, run in table.groupby(table["day"] - np.arange(len(table))):
        fan = charts.fan(days.along_axis(findings.summary, run["day"])[0], run)
        traces += [one | {"showlegend": not traces} for one in fan]
    x, title = days.along_axis(findings.summary, table["day"], "Day")
    top = max(min(table["q95"].max(), max(_HIGHEST_SHOWN, table["q50"][-RECENT_DAYS:].max() * 1.5)), 1.5) * 1.05
    figure = charts.chart(
        traces, f"{title} on which the week ends", charts.axis("Farms infected by one farm", range=[0, top])
    )
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    shapes = [level | {"line": {"color": charts.BLACK, "dash": "dash", "width": 1}}]
    imputed = (table["share_found"][::-1] < WELL_SEEN).cummin()[::-1]
    if imputed.sum() > 1:
        span = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "x0": x[imputed].iloc[0], "x1": x.iloc[-1]}
        shapes.append(span | {"fillcolor": "#eef1f3", "line": {"width": 0}, "layer": "below"})
        place = {"x": x.iloc[-1], "yref": "paper", "y": 1, "xanchor": "right", "yanchor": "top", "showarrow": False}
        figure["layout"]["annotations"] = [place | {"text": "mostly imputed", "font": {"size": 11}}]
    figure["layout"]["shapes"] = shapes
    return days.with_changes_marked(figure, findings.summary, table["day"])


def shares_chart(findings: Findings, by: str) -> Figure:
    """`by` is `route` or `type`. Types have their share of the farms beside them."""
    shares = findings.tables["shares"]
    rows = shares[shares["by"] == by][:_MOST_BARS]
    names = [charts.label(ROUTE_NAMES[one] if by == "route" else one or "not given") for one in rows["group"]]
    errors = charts.error_bars(rows["q50"] - rows["q05"], rows["q95"] - rows["q50"])
    traces = [charts.points(rows["q50"], names, "infections caused", size=10, error_x=errors)]
    if by == "type":
        farms = findings.tables["by_type"].set_index("type")["farms"]
        traces.append(charts.points(farms[rows["group"]] / farms.sum(), names, "farms", charts.RED, 9))
        traces[-1]["marker"]["symbol"] = "diamond-open"
    title = "Share of all infections" if by == "route" else "Share of farm-to-farm spread"
    along = charts.axis(title, tickformat=".0%", range=[-0.02, 1.02])
    down = charts.axis("", type="category", autorange="reversed")
    return charts.chart(traces, along, down, height=max(260, 110 + 30 * len(rows)))
