"""Maps of farms or areas, with an equal aspect and a scale."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.report.charts import Trace, axis, chart, label, points
from farmspread.report.page import Figure

MOST_POINTS = 12_000  # a browser draws this many without a graphics card; more are averaged in squares
_MOST_PIXELS = 250

# Light to dark, so that it reads in grey and to colour-blind eyes.
RISING = [[0, "#dfe6ea"], [0.02, "#f6e9a8"], [0.3, "#f5a544"], [0.6, "#c8434f"], [0.85, "#6a176e"], [1, "#1b0c41"]]
FALLING = [[0, "#1b0c41"], [0.2, "#6a176e"], [0.45, "#c8434f"], [0.7, "#f5a544"], [1, "#f6e9a8"]]


class Layer(NamedTuple):
    """One column to colour by. Without `limits`, the scale runs from 0 to nearly the highest value."""

    column: str
    title: str
    format: str = ".3~r"  # as d3 writes numbers
    colours: list[list[Any]] = RISING
    limits: tuple[float, float] | None = None


def place_map(places: pd.DataFrame, layers: Sequence[Layer], over: Sequence[Trace] = ()) -> Figure:
    """`places` are farms (`x_km`, `y_km`) or areas (`x_min`, `y_min`, `x_max`, `y_max`). A menu picks the layer."""
    x, y = centres(places)
    extent = max(np.ptp(x), np.ptp(y), 1e-3)
    side = (places["x_max"] - places["x_min"]).min() if "x_min" in places else 0.0
    if len(places) <= MOST_POINTS and side * _MOST_PIXELS < extent and not _is_uneven(places):
        trace, changes = _dots(places, layers)
    else:
        trace, changes = _squares(places, layers, side)
    for key, value in changes[0].items():
        holder, _, name = key.rpartition(".")
        (trace[holder] if holder else trace)[name] = value
    figure = map_frame([trace, *over], x, y)
    figure["layout"]["showlegend"] = bool(over)
    if len(layers) == 1:
        title = {"text": layers[0].title, "x": 0.01, "y": 0.99, "yanchor": "top", "font": {"size": 14}}
        figure["layout"]["title"] = title
    else:
        buttons = [
            {"label": layer.title, "method": "restyle", "args": [{key: [one] for key, one in change.items()}, [0]]}
            for layer, change in zip(layers, changes, strict=True)
        ]
        menu = {"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.01, "yanchor": "bottom", "bgcolor": "white"}
        figure["layout"]["updatemenus"] = [menu]
    return figure


def count_map(x_km: np.ndarray, y_km: np.ndarray) -> Figure:
    """Farms as plain dots, or if they are many, counted in squares."""
    if len(x_km) <= MOST_POINTS:
        size = float(np.clip(250 / np.sqrt(len(x_km)), 2.5, 9))
        dots = points(x_km.round(3), y_km.round(3), "", size=size, showlegend=False, hoverinfo="skip")
        return map_frame([dots], x_km, y_km)
    side = max(np.ptp(x_km), np.ptp(y_km), 1e-3) / np.clip(np.sqrt(len(x_km) / 2), 80, _MOST_PIXELS)
    squares = pd.DataFrame({"x_min": x_km // side * side, "y_min": y_km // side * side}).value_counts().reset_index()
    squares = squares.assign(
        x_max=squares["x_min"] + side, y_max=squares["y_min"] + side, density=squares["count"] / side**2
    )
    return place_map(squares, [Layer("density", "Farms per km²")])


def map_frame(traces: Sequence[Trace], x_km: np.ndarray, y_km: np.ndarray) -> Figure:
    """Axes and a scale bar around traces that cover these points."""
    extent = max(np.ptp(x_km), np.ptp(y_km), 1e-3)
    power = 10 ** np.floor(np.log10(extent / 5))
    bar_km = power * max(step for step in (1, 2, 5) if step * power <= extent / 5 * 1.001)
    left, level = float(np.min(x_km)), float(np.min(y_km) - 0.06 * extent)
    bar: Trace = {"type": "scatter", "x": [left, left + bar_km], "y": [level, level], "mode": "lines+text"}
    bar |= {"text": ["", f" {bar_km:g} km"], "textposition": "middle right", "line": {"color": "black", "width": 3}}
    return chart(
        [*traces, bar | {"hoverinfo": "skip", "showlegend": False}],
        axis("East (km)", showgrid=False, constrain="domain", exponentformat="none"),
        axis("North (km)", showgrid=False, constrain="domain", exponentformat="none", scaleanchor="x"),
        height=640,
        margin={"l": 10, "r": 10, "t": 44, "b": 10},
        legend={"orientation": "h", "x": 0.5, "xanchor": "center", "y": 0, "yref": "container", "yanchor": "bottom"},
    )


def centres(places: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    if "x_km" in places:
        return places["x_km"].to_numpy(), places["y_km"].to_numpy()
    return (places["x_min"] + places["x_max"]).to_numpy() / 2, (places["y_min"] + places["y_max"]).to_numpy() / 2


def _is_uneven(places: pd.DataFrame) -> bool:
    return "x_min" in places and np.ptp(places["x_max"] - places["x_min"]) > 1e-6


def colour_limits(values: np.ndarray, layer: Layer) -> tuple[float, float]:
    positive = values[values > 0]
    return layer.limits or (0.0, float(np.quantile(positive, 0.995)) if len(positive) else 1.0)


def _colour_bar(layer: Layer) -> dict[str, Any]:
    return {"thickness": 12, "len": 0.7, "outlinewidth": 0, "tickformat": layer.format}


def _dots(places: pd.DataFrame, layers: Sequence[Layer]) -> tuple[Trace, list[dict[str, Any]]]:
    places = places.sort_values(layers[0].column, na_position="first")  # the highest on top
    x, y = centres(places)
    trace: Trace = {"type": "scatter", "mode": "markers", "x": x.round(3), "y": y.round(3), "showlegend": False}
    trace["marker"] = {"size": float(np.clip(400 / np.sqrt(len(x)), 4, 12)), "showscale": True}
    if "id" in places:
        trace["text"] = [label(one) for one in places["id"]]
    changes = []
    for layer in layers:
        values = places[layer.column].to_numpy(np.float64)
        low, high = colour_limits(values, layer)
        marker = {
            "color": values,
            "cmin": low,
            "cmax": high,
            "colorscale": layer.colours,
            "colorbar": _colour_bar(layer),
        }
        hover = f"{'%{text}: ' if 'id' in places else ''}%{{marker.color:{layer.format}}}<extra></extra>"
        changes.append({f"marker.{key}": value for key, value in marker.items()} | {"hovertemplate": hover})
    return trace, changes


def _squares(places: pd.DataFrame, layers: Sequence[Layer], side: float) -> tuple[Trace, list[dict[str, Any]]]:
    """Places smaller than a square are averaged in it, by their farms. Larger ones fill several."""
    x, y = centres(places)
    edges = (x, y, x, y) if not side else tuple(places[key].to_numpy() for key in ("x_min", "y_min", "x_max", "y_max"))
    left, bottom = edges[0].min(), edges[1].min()
    fitting = max(edges[2].max() - left, edges[3].max() - bottom, 1e-3) / (_MOST_PIXELS if side else 150)
    if len(places) > 20 * MOST_POINTS:
        fitting = min(fitting, max(np.ptp(x), np.ptp(y), 1e-3) / _MOST_PIXELS)
    pixel = side * 2 ** max(np.ceil(np.log2(fitting / side)), 0) if side else fitting
    first = [
        np.floor((low - origin) / pixel + 1e-6).astype(int) for low, origin in zip(edges, (left, bottom), strict=False)
    ]
    spans = [np.maximum(np.rint((edges[k + 2] - edges[k]) / pixel), 1).astype(int) for k in (0, 1)]
    place = np.repeat(np.arange(len(places)), spans[0] * spans[1])
    within = np.arange(len(place)) - np.searchsorted(place, place)
    column, row = first[0][place] + within % spans[0][place], first[1][place] + within // spans[0][place]
    shape = (row.max() + 1, column.max() + 1)
    farms = places["farms"].to_numpy(np.float64) if "farms" in places else np.ones(len(places))
    changes = []
    for layer in layers:
        values = places[layer.column].to_numpy(np.float64)
        weights = np.where(np.isnan(values), 0.0, farms + 1e-9)[place]
        total, weight = (
            np.bincount(row * shape[1] + column, one, shape[0] * shape[1]).reshape(shape)
            for one in (np.nan_to_num(values)[place] * weights, weights)
        )
        means = np.divide(total, weight, out=np.full(shape, np.nan), where=weight > 0)
        low, high = colour_limits(means, layer)
        style = {"colorscale": layer.colours, "colorbar": _colour_bar(layer), "zmin": low, "zmax": high}
        changes.append(style | {"z": means, "hovertemplate": f"%{{z:{layer.format}}}<extra></extra>"})
    grid = {"x0": left + pixel / 2, "dx": pixel, "y0": bottom + pixel / 2, "dy": pixel}
    return {"type": "heatmap", **grid, "hoverongaps": False}, changes
