"""Places and values in the form that the page's map takes."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmspread.api.outlines import outline_tables
from farmspread.io.outlines import Outlines
from farmspread.model.ensemble import Landscape
from farmspread.model.farms import Farms
from farmspread.model.geography import from_map
from farmspread.model.release import Release
from farmspread.report.backdrop import broken_line, region_names
from farmspread.report.landscape import HERDS
from farmspread.report.maps import Layer, centres, colour_limits
from farmspread.simulation.outcome import risk_places


def packed(values: ArrayLike) -> str:
    """Little-endian single precision in base 64. As JSON numbers, a country's farms would take seconds."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def map_layers(table: pd.DataFrame, layers: Sequence[Layer]) -> list[dict[str, Any]]:
    values = [table[layer.column].to_numpy(np.float64) for layer in layers]
    return [
        {"title": layer.title, "percent": layer.format.endswith("%"), "colours": layer.colours}
        | {"limits": colour_limits(own, layer), "values": packed(own)}
        for layer, own in zip(layers, values, strict=True)
    ]


def _places(landscape: Landscape | Release) -> pd.DataFrame:
    return landscape.cells if isinstance(landscape, Release) else risk_places(landscape)


def _regions(tables: Mapping[str, pd.DataFrame], places: pd.DataFrame) -> dict[str, Any]:
    names = region_names(tables, places).rename(columns={"region": "name", "x_km": "x", "y_km": "y"})
    return {"labels": names.to_dict("records")}


def outlines_on_map(landscape: Landscape | Release, outlines: Outlines) -> dict[str, Any]:
    """To add to `landscape_map`."""
    places = _places(landscape)
    tables = outline_tables(outlines, landscape.crs, [places])
    x, y = map(packed, broken_line(tables["outlines"]))
    return {"outlines": {"x": x, "y": y}} | _regions(tables, places)


def landscape_map(landscape: Landscape | Release) -> dict[str, Any]:
    """Its places are in the order of a result's `risk`."""
    places = _places(landscape)
    x_km, y_km = centres(places)
    drawn: dict[str, Any] = {"x": packed(x_km), "y": packed(y_km)}
    if landscape.crs is not None:
        drawn["lon"], drawn["lat"] = map(packed, from_map(x_km, y_km, landscape.crs))
    if isinstance(landscape, Farms):
        drawn["ids"] = landscape.ids.tolist()
        counts = pd.DataFrame({f"Head of {name}": heads for name, heads in landscape.herds.items()})
    else:
        drawn["side"] = packed(places["x_max"] - places["x_min"])
        counts = pd.DataFrame({"Farms in each square": places["farms"]})
    return (
        drawn
        | _regions({}, places)
        | {"layers": map_layers(counts, [Layer(title, title, ",.0f", HERDS) for title in counts])}
    )
