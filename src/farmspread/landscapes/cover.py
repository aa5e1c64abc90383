"""The eligible land of a region, according to a land-cover raster."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from farmspread.landscapes.land import Outline, Plot, groups
from farmspread.model import antimeridian, geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError, progress, quoted, some_of, warn

Window = tuple[int, int, int, int]  # left, top, width and height, in pixels

_TILE = 1024
_TILES_KEPT = 16
_LEAST_MAPPED = 0.8  # outlines often take in some sea, which rasters leave blank
_LEAST_IN_FRAME = 0.5  # of a region; with less, its farms would stand over twice as densely as they do
_LEAST_PLAUSIBLE = 0.02  # a smaller share of eligible land suggests the classes of another legend


class Cover(Protocol):
    """A raster whose classes have been given weights. `transform` is the affine map from pixels to `crs`."""

    name: str
    crs: str
    transform: Any
    width: int
    height: int

    def weights(self, window: Window) -> NDArray[np.float32]:
        """NaN where the raster has no data."""


class Overlay:
    """A raster laid over a landscape's map."""

    def __init__(self, cover: Cover, map_crs: str) -> None:
        import pyproj

        self.cover, self._km = cover, geography.km_per_unit(map_crs)
        self._to_raster = pyproj.Transformer.from_crs(map_crs, cover.crs, always_xy=True)
        self._crs, self._turn = geography.parse_crs(cover.crs), antimeridian.period(cover.crs)
        self._to_degrees = pyproj.Transformer.from_crs(map_crs, self._crs.geodetic_crs, always_xy=True)
        corners = affine(cover.transform, *np.array([[0, 0, cover.width, cover.width], [0, cover.height] * 2]))
        self._middle = (corners[0].min() + corners[0].max()) / 2
        self.weights = functools.lru_cache(_TILES_KEPT)(cover.weights)

    def to_pixels(self, x_km: Floats, y_km: Floats) -> Floats:
        x, y = self._to_raster.transform(x_km / self._km, y_km / self._km)
        with np.errstate(invalid="ignore"):
            return affine(~self.cover.transform, antimeridian.beside(x, self._middle, self._turn), y)

    def in_frame(self, shape_km: Any) -> tuple[Any, float]:
        """The part of a polygon that lies on the raster, in pixels, and its share of the whole.

        On a raster of the whole world, that may be at both its ends.
        """
        shape = self._in_own_crs(shape_km)
        if not np.isfinite(shape.bounds).all():
            return shapely.Polygon(), 0.0
        shape = shapely.transform(
            self._beside_raster(shapely.make_valid(shape, method="structure")),
            lambda points: affine(~self.cover.transform, *points.T).T,
        )
        frame = shapely.box(0, 0, self.cover.width, self.cover.height)
        if not shape.envelope.intersects(frame):
            return shapely.Polygon(), 0.0
        framed = shapely.make_valid(shape, method="structure").intersection(frame)
        return framed, framed.area / shape.area

    def _in_own_crs(self, shape_km: Any) -> Any:
        shape = shapely.transform(shape_km, lambda points: points / self._km)
        degrees = shapely.transform(shape, self._to_degrees.transform, interleaved=False)
        if np.isfinite(degrees.bounds).all() and (cut := antimeridian.cut_at_edge(degrees, self._crs)) is not None:
            project = functools.partial(geography.transform, source=self._crs.geodetic_crs, target=self._crs)
            return shapely.transform(cut, project, interleaved=False)
        return shapely.transform(shape, self._to_raster.transform, interleaved=False)

    def _beside_raster(self, shape: Any) -> Any:
        """With x as the raster writes it, which may be from 0 to 360, say, or from 175 to 185."""
        (left, bottom, right, top), half = shape.bounds, self._turn / 2
        if not half or self._middle - half <= left <= right <= self._middle + half:
            return shape
        once_round = shapely.box(self._middle - half, bottom, self._middle + half, top)
        copies = [antimeridian.moved(shape, shift) for shift in antimeridian.shifts(self.cover.crs)]
        return shapely.union_all(shapely.intersection(copies, once_round))

    def to_map(self, column: NDArray[Any], row: NDArray[Any]) -> Floats:
        x, y = affine(self.cover.transform, column, row)
        return np.array(self._to_raster.transform(x, y, direction="INVERSE")) * self._km


def affine(transform: Any, x: Floats, y: Floats) -> Floats:
    return np.asarray(np.reshape(transform[:6], (2, 3)) @ np.array([x, y, np.ones(len(x))]))


def pixel_areas_km2(cover: Cover, column: NDArray[Any], row: NDArray[Any]) -> Floats:
    """On the ellipsoid. NaN for a pixel that is not on Earth, as in the corners of some maps of the world."""
    middles = [(column + x, row + y) for x, y in ((0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1))]
    x, y = affine(cover.transform, *np.hstack(middles))
    lon, lat = geography.transform(x, y, cover.crs, geography.LON_LAT)
    north = geography.transform(np.zeros(len(lat)), lat.clip(-90, 90), geography.LON_LAT, "+proj=cea +ellps=WGS84")[1]
    (west, east, up, low), north = lon.reshape(4, -1), north.reshape(4, -1) / 1000
    with np.errstate(invalid="ignore"):
        wide, slant = (np.radians((one + 180) % 360 - 180) * 6378.137 for one in (east - west, low - up))
    return np.asarray(np.abs(wide * (north[3] - north[2]) - slant * (north[1] - north[0])))


class EligibleLand:
    """Pixels are picked by weight and true area, and a place in one is kept if it is inside the outline."""

    def __init__(self, outline: Outline, overlay: Overlay) -> None:
        self.name, self._outline, self._overlay = outline.name, outline, overlay
        self._windows: list[Window] = []
        self.mapped_pixels = self.eligible_pixels = 0
        self.mapped_share = 0.0
        framed, self.share_in_frame = overlay.in_frame(outline.shape)
        self._shape = framed.buffer(-1e-6)
        if not self._shape.is_empty and self.share_in_frame >= _LEAST_IN_FRAME:
            self._survey()

    def _survey(self) -> None:
        left, top, right, bottom = self._shape.bounds
        touched, totals = 0, []
        for column, row in itertools.product(
            range(int(left), int(right) + 1, _TILE), range(int(top), int(bottom) + 1, _TILE)
        ):
            window = (column, row, min(int(right) + 1 - column, _TILE), min(int(bottom) + 1 - row, _TILE))
            weights = self._touched(window)[1]
            touched += len(weights)
            self.mapped_pixels += int(np.isfinite(weights).sum())
            self.eligible_pixels += int((weights > 0).sum())
            if total := np.nansum(weights, dtype=np.float64):
                self._windows.append(window)
                totals.append(total)
        self.mapped_share = self.share_in_frame * self.mapped_pixels / max(touched, 1)
        self._chances = np.array(totals) / (sum(totals) or 1)

    def _touched(self, window: Window) -> tuple[Integers, NDArray[np.float32]]:
        """The pixels of a window that the outline touches, and their weights."""
        from rasterio import Affine, features

        left, top, width, height = window
        if not self._shape.intersects(shapely.box(left, top, left + width, top + height)):
            return np.empty(0, np.int64), np.empty(0, np.float32)
        corner = Affine.translation(left, top)
        pixels = np.flatnonzero(features.geometry_mask([self._shape], (height, width), corner, True, invert=True))
        return pixels, self._overlay.weights(window).ravel()[pixels]

    @functools.cached_property
    def _relative_area(self) -> Any:
        """The true area of a pixel as a function of column and row, over the greatest in the region."""
        from scipy.interpolate import RegularGridInterpolator

        left, top, right, bottom = self._shape.bounds
        axes = np.linspace(left, right, 17), np.linspace(top, bottom, 17)
        column, row = (one.ravel() for one in np.meshgrid(*axes, indexing="ij"))
        area = pixel_areas_km2(self._overlay.cover, column - 0.5, row - 0.5)
        area = np.where(np.isfinite(area), area / np.nanmax(area), 1)
        return RegularGridInterpolator(axes, area.reshape(17, 17), bounds_error=False, fill_value=0)

    def offer(self, tries: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        column, row = random.random((2, tries))
        for tile, rows in groups(random.choice(len(self._windows), tries, p=self._chances)):
            left, top, width, _ = self._windows[tile]
            pixels, weights = self._touched(self._windows[tile])
            chances = np.nan_to_num(weights).astype(np.float64)
            down, across = np.divmod(random.choice(pixels, len(rows), p=chances / chances.sum()), width)
            column[rows] += left + across
            row[rows] += top + down
        x_km, y_km = self._overlay.to_map(column, row)
        kept = (random.random(tries) < self._relative_area((column, row))) & self._outline.holds(x_km, y_km)
        return x_km[kept], y_km[kept]

    def weights(self, x_km: Floats, y_km: Floats) -> Floats:
        """Those of the pixels at these places, from 0 to 1, and 0 outside the outline."""
        column, row = self._overlay.to_pixels(x_km, y_km)
        found, (left, top, right, bottom) = np.zeros(len(x_km)), map(int, self._shape.bounds)
        within = np.flatnonzero((column >= left) & (column < right + 1) & (row >= top) & (row < bottom + 1))
        across, down = column[within].astype(int) - left, row[within].astype(int) - top
        windows = {(one[0] - left) // _TILE << 32 | (one[1] - top) // _TILE: one for one in self._windows}
        for tile, rows in groups(across // _TILE << 32 | down // _TILE):
            if tile in windows:
                found[within[rows]] = self._overlay.weights(windows[tile])[down[rows] % _TILE, across[rows] % _TILE]
        return np.asarray(np.nan_to_num(found) * self._outline.holds(x_km, y_km))

    def holds(self, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]:
        return self.weights(x_km, y_km) > 0


def eligible_land(outlines: Sequence[Outline], cover: Cover, map_crs: str, fallback: bool = False) -> list[Plot]:
    """With `fallback`, a region that has no eligible land keeps its whole outline."""
    overlay, plots = Overlay(cover, map_crs), []
    with progress("Reading the land cover", len(outlines)) as advance:
        for outline in outlines:
            plots.append(EligibleLand(outline, overlay))
            advance(1)
    clipped = [plot.name for plot in plots if 0 < plot.share_in_frame < _LEAST_IN_FRAME]
    missed = [plot.name for plot in plots if not plot.mapped_pixels and plot.name not in clipped]
    barren = [plot.name for plot in plots if plot.mapped_pixels and not plot.eligible_pixels]
    for names, problem, remedy in (
        (missed, "does not cover", "Give a raster that does"),
        (clipped, "reaches under half of", "Give a raster of the whole, or outlines of the part that it shows"),
        (barren, "has no eligible land in", f"Add to {argument('land_classes')}"),
    ):
        if names and not fallback:
            raise InputError(
                f"{cover.name} {problem} {some_of(names, 20)}. {remedy}, or give {argument('fallback', True)} to use "
                "the whole region."
            )
        if names:
            warn(f"{cover.name} {problem} {some_of(names, 20)}, so farms are spread over the whole of each.")
    if partial := [plot for plot in plots if plot.eligible_pixels and plot.mapped_share < _LEAST_MAPPED]:
        gaps = ", ".join(f"{1 - plot.mapped_share:.0%} of {quoted(plot.name)}" for plot in partial[:20])
        more = f", and parts of {len(partial) - 20:,} more regions" * (len(partial) > 20)
        warn(f"{cover.name} has no data for {gaps}{more}. That is taken as water, and all farms are put in the rest.")
    share = sum(plot.eligible_pixels for plot in plots) / max(sum(plot.mapped_pixels for plot in plots), 1)
    if 0 < share < _LEAST_PLAUSIBLE:
        warn(
            f"Only {share:.2%} of the land is eligible. Check that {argument('land_classes')} follows the legend of "
            f"{cover.name}."
        )
    return [plot if plot.eligible_pixels else outline for plot, outline in zip(plots, outlines, strict=True)]
