"""The animals in each piece of a raster: a pixel, or the part of one that lies in a region."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from farmspread.landscapes.cover import Cover, Overlay, Window, pixel_areas_km2
from farmspread.landscapes.land import Outline, groups
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError

_LEAST_SHARE = 1e-5  # of a pixel; less is left by rounding where an outline follows its edge
_ROWS_AT_ONCE, _AREAS_ACROSS = 512, 17
WHOLE = np.array([0, 0, 1, 1], np.float32)


class Animals(Cover, Protocol):
    """A raster whose weights are animals."""

    def with_nodata(self, value: float) -> str: ...


class Pieces(NamedTuple):
    """Only those with animals. `box` holds the piece: its left, top, right and bottom, as shares of its pixel."""

    column: NDArray[np.int32]
    row: NDArray[np.int32]
    region: NDArray[np.int32]
    heads: Floats
    box: NDArray[np.float32]
    is_part: NDArray[np.bool_]

    def take(self, rows: np.ndarray) -> "Pieces":
        return Pieces(*(one[rows] for one in self))


def whole_raster(raster: Animals, per_km2: bool) -> Pieces:
    """As one region."""
    tops = range(0, raster.height, _ROWS_AT_ONCE)
    windows = [(0, top, raster.width, min(_ROWS_AT_ONCE, raster.height - top)) for top in tops]
    return _joined([_pieces(raster, window, 0, None, per_km2) for window in windows])


def within_outlines(
    raster: Animals, overlay: Overlay, outlines: Sequence[Outline], per_km2: bool
) -> tuple[Pieces, Floats]:
    """A pixel that an outline crosses is shared by area. With the share of each outline that has no data."""
    found, unmapped = [_pieces(raster, (0, 0, 1, 1), 0, shapely.Polygon(), per_km2)], np.ones(len(outlines))
    for region, outline in enumerate(outlines):
        shape, in_frame = overlay.in_frame(outline.shape)
        if shape.area:
            left, top, right, bottom = *map(math.floor, shape.bounds[:2]), *map(math.ceil, shape.bounds[2:])
            blank = 0.0
            for first in range(top, bottom, _ROWS_AT_ONCE):
                window = left, first, right - left, min(_ROWS_AT_ONCE, bottom - first)
                found.append(_pieces(raster, window, region, shape, per_km2))
                blank += _blank_pixels(raster, window, shape)
            unmapped[region] = 1 - in_frame * (1 - blank / shape.area)
    return _joined(found), unmapped


def _blank_pixels(raster: Animals, window: Window, shape: Any) -> float:
    down, across = np.nonzero(np.isnan(raster.weights(window)))
    share = np.ones(len(down))
    _share_pixels(shape, window, across + window[0], down + window[1], share, np.empty((len(down), 4)))
    return float(share.sum())


def _joined(parts: list[Pieces]) -> Pieces:
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def _pieces(raster: Animals, window: Window, region: int, shape: Any, per_km2: bool) -> Pieces:
    values, (left, top, *_) = raster.weights(window), window
    down, across = np.nonzero(np.nan_to_num(values))
    column, row, heads = across + left, down + top, values[down, across].astype(np.float64)
    share, box = np.ones(len(heads)), np.tile(WHOLE, (len(heads), 1))
    if shape is not None:
        _share_pixels(shape, window, column, row, share, box)
    if (negative := (heads < 0) & (share > 0)).any():
        first = int(negative.argmax())
        raise InputError(
            f"{raster.name} has negative counts, such as {heads[first]:g} in row {row[first] + 1}, column "
            f"{column[first] + 1}. If that marks no data, give it as {raster.with_nodata(heads[first])}."
        )
    heads *= share * (_areas_km2(raster, window, across, down) if per_km2 else 1)
    regions = np.full(len(heads), region, np.int32)
    return Pieces(column.astype(np.int32), row.astype(np.int32), regions, heads, box, share < 1).take(heads > 0)


def _share_pixels(shape: Any, window: Window, column: np.ndarray, row: np.ndarray, share: Floats, box: Any) -> None:
    """Fill in how much of each pixel lies in a polygon, and where."""
    from rasterio import Affine, features

    left, top, width, height = window
    shapely.prepare(shape)
    share[:] = shapely.contains_xy(shape, column + 0.5, row + 0.5)
    if shape.is_empty or not len(share):
        return
    rings = shapely.boundary([part for part in shapely.get_parts(shape) if part.area])
    crossed = features.geometry_mask(rings, (height, width), Affine.translation(left, top), True, invert=True)
    edge = np.flatnonzero(crossed[row - top, column - left])
    for y, own in groups(row[edge]):
        # Cutting a strip first spares each pixel the whole outline.
        strip, x = (
            shapely.make_valid(shapely.clip_by_rect(shape, left - 1, y, left + width + 1, y + 1)),
            column[edge[own]],
        )
        parts = shapely.intersection(strip, shapely.box(x, y, x + 1, y + 1))
        share[edge[own]] = shapely.area(parts)
        box[edge[own]] = shapely.bounds(parts) - np.c_[x, np.full(len(x), y)][:, [0, 1, 0, 1]]
    share[share < _LEAST_SHARE], share[share > 1 - _LEAST_SHARE] = 0, 1


def _areas_km2(raster: Animals, window: Window, across: np.ndarray, down: np.ndarray) -> Floats:
    """On the ellipsoid. They are measured in every row, at a few columns."""
    left, top, width, height = window
    count = min(width, _AREAS_ACROSS)
    column, row = (one.ravel() for one in np.meshgrid(np.linspace(0, width - 1, count) + left, np.arange(height) + top))
    measured = pd.DataFrame(pixel_areas_km2(raster, column, row).reshape(height, count))
    areas = measured.ffill(axis=1).bfill(axis=1).to_numpy()
    place = across * (count - 1) / max(width - 1, 1)
    first = np.minimum(place.astype(int), max(count - 2, 0))
    second = np.minimum(first + 1, count - 1)
    return np.asarray(areas[down, first] + (place - first) * (areas[down, second] - areas[down, first]))
