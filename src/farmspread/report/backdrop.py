"""What places a map for its reader: the regions' outlines and names, the index farms, and longitude and latitude."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.geography import from_map
from farmspread.report import charts
from farmspread.report.charts import Trace
from farmspread.report.maps import MOST_POINTS, centres
from farmspread.report.page import Figure

_MOST_NAMES = 40
_INK = "#37424c"
_END_OF_HOVER = "<extra></extra>"
_LON_LAT = "<br>longitude %{customdata[0]:.4f}, latitude %{customdata[1]:.4f}" + _END_OF_HOVER


def crs_of(findings: Findings) -> str | None:
    return (findings.summary.get("landscape") or findings.summary.get("release", {})).get("crs")


def with_backdrop(figure: Figure, findings: Findings, places: pd.DataFrame | None = None) -> Figure:
    """Without outlines, the regions are named from the column `region` of `places`."""
    return placed(figure, crs_of(findings), findings.tables, places)


def placed(figure: Figure, crs: str | None, tables: Mapping[str, pd.DataFrame], places: pd.DataFrame | None) -> Figure:
    if crs:
        _add_lon_lat(figure, crs)
    quiet: dict[str, Any] = {"hoverinfo": "skip", "showlegend": False}
    if (outlines := tables.get("outlines")) is not None:
        border = charts.line(*broken_line(outlines), "outlines", **quiet)
        figure["data"].append(border | {"line": {"color": _INK, "width": 1}})
    if len(names := region_names(tables, places)):
        font = {"color": _INK, "size": 12, "shadow": "0 0 2px white, 0 0 3px white, 0 0 4px white, 0 0 5px white"}
        text = {"mode": "text", "text": [charts.label(one) for one in names["region"]], "textfont": font}
        figure["data"].append(charts.points(names["x_km"], names["y_km"], "regions", **quiet) | text)
    return figure


def broken_line(lines: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of all the lines as one, with a gap after each."""
    breaks = np.flatnonzero(np.diff(lines["line"])) + 1
    return np.insert(lines["x_km"].to_numpy(), breaks, np.nan), np.insert(lines["y_km"].to_numpy(), breaks, np.nan)


def region_names(tables: Mapping[str, pd.DataFrame], places: pd.DataFrame | None) -> pd.DataFrame:
    """Each name with its place. Too many would hide the map, so then there are none."""
    names = tables.get("outline_names", pd.DataFrame())
    if not len(names) and places is not None and "region" in places and places["region"].nunique() > 1:
        middles = pd.DataFrame(dict(zip(("x_km", "y_km"), centres(places), strict=True)))
        names = middles.groupby(places["region"].to_numpy()).median().reset_index(names="region")
    return names if len(names) <= _MOST_NAMES else names[:0]


def index_farms(seeding: Mapping[str, Any], places: pd.DataFrame) -> list[Trace]:
    """Those that the scenario names or places. Farms that are drawn anew in each run have no mark."""
    given = pd.DataFrame(seeding.get("places_km") or None, columns=["x_km", "y_km"], dtype=float).assign(id="")
    if "id" in places and seeding.get("ids"):
        given = pd.concat([places.loc[places["id"].isin(seeding["ids"]), list(given)], given])[:MOST_POINTS]
    if given.empty:
        return []
    text = [charts.label(f"Index farm {one}" if one else "An index farm is near here") for one in given["id"]]
    marks = charts.points(given["x_km"], given["y_km"], "index farms", size=16 if len(given) < 30 else 9, text=text)
    marks["marker"] |= {"symbol": "star", "line": {"color": "white", "width": 1.5}}
    return [marks | {"hovertemplate": "%{text}" + _END_OF_HOVER}]


def _add_lon_lat(figure: Figure, crs: str) -> None:
    """To each trace that says something on hover, and to each choice of the menu."""
    hovered = [trace for trace in figure["data"] if "hovertemplate" in trace]
    for trace in hovered:
        if trace["type"] == "heatmap":
            rows, columns = np.indices(trace["z"].shape)
            x_km, y_km = trace["x0"] + columns * trace["dx"], trace["y0"] + rows * trace["dy"]
        else:
            x_km, y_km = trace["x"], trace["y"]
        lon_lat = np.column_stack(from_map(np.ravel(x_km), np.ravel(y_km), crs))
        trace["customdata"] = lon_lat.round(4).reshape(*np.shape(x_km), 2)
        trace["hovertemplate"] = trace["hovertemplate"].replace(_END_OF_HOVER, _LON_LAT)
    for menu in figure["layout"].get("updatemenus", ()):
        for change, _ in (button["args"] for button in menu["buttons"]):
            change["hovertemplate"] = [one.replace(_END_OF_HOVER, _LON_LAT) for one in change["hovertemplate"]]
