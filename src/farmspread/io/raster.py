"""Reading a land-cover raster, a window at a time."""

import itertools
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from farmspread.io.formats.files import existing_file
from farmspread.io.formats.settings import refuse_settings, split_settings, with_settings
from farmspread.io.legend_checks import (
    BLANKS,
    Survey,
    band_weights,
    class_weights,
    first_class,
    fitting_sets,
    sets_with_bands,
    whole_of_shares,
)
from farmspread.landscapes.cover import Window
from farmspread.landscapes.legends import Choice
from farmspread.model import antimeridian, geography
from farmspread.model.messages import InputError, inform, quoted, warn

_CACHE_BYTES = 128 * 2**20  # GDAL would otherwise keep blocks up to a twentieth of the machine's memory
_PATCH, _PATCHES_ACROSS = 128, 12  # the sample: overviews are not used, since they may hold averages of classes
_SCAN = 2048


class LandCover:
    """An open raster, as the weight of each pixel."""

    def __init__(self, name: str, dataset: Any, weights: Callable[[Window], NDArray[np.float32]]) -> None:
        self.name, self.crs, self.transform = name, dataset.crs.to_wkt(), dataset.transform
        self.width, self.height, self._weights = dataset.width, dataset.height, weights

    def weights(self, window: Window) -> NDArray[np.float32]:
        return self._weights(window)


class _Raster:
    """A file's bands of classes or of shares. `band` is the one that the user chose."""

    def __init__(self, name: str, dataset: Any, band: int | None) -> None:
        self.name, self.dataset, self.band = name, dataset, band
        kinds = dict(zip(dataset.indexes, (kind.name for kind in dataset.colorinterp), strict=True))
        self._masked = not (dataset.count == 4 and kinds[4] == "alpha")  # as GDAL labels any four bands of bytes
        self.bands = [band] if band else [one for one in kinds if one == 1 or kinds[one] != "alpha" or not self._masked]
        self.sample = self._sample()
        self.whole = whole_of_shares(self.sample)

    def read(self, window: Window, bands: list[int]) -> Any:
        """Masked where there are no data."""
        pixels = read_window(self.name, self.dataset, window, bands, self._masked)
        values = np.ma.getdata(pixels)
        return np.ma.masked_where(~np.isfinite(values) | (not self._masked and values == self.dataset.nodata), pixels)

    def _sample(self) -> Any:
        """A row for each band, of pixels that have data: all of a small raster, and patches of a large one."""
        width, height = self.dataset.width, self.dataset.height

        def pixels_in(across: tuple[int, int], down: tuple[int, int]) -> Any:
            pixels = self.read((across[0], down[0], across[1], down[1]), self.bands).reshape(len(self.bands), -1)
            return pixels[:, ~np.ma.getmaskarray(pixels).all(axis=0)]

        patches = itertools.product(_patches(width), _patches(height))
        sample = np.ma.concatenate([pixels_in(*patch) for patch in patches], axis=1)
        for left, top in itertools.product(range(0, width, _SCAN), range(0, height, _SCAN)):
            if not np.isin(sample.compressed(), BLANKS).all():
                break
            sample = pixels_in((left, min(_SCAN, width - left)), (top, min(_SCAN, height - top)))
        return sample

    def survey(self, classes: NDArray[Any]) -> Survey:
        if classes.dtype.kind == "f" and (fractional := classes[classes % 1 != 0]).size:
            raise InputError(
                f"{self.name} holds values such as {fractional[0]:g}, which are not classes. "
                "Give a raster of whole class numbers, resampled by nearest neighbour if at all."
            )
        values, counts = np.unique(classes, return_counts=True)
        crs, dataset = geography.parse_crs(self.dataset.crs.to_wkt()), self.dataset
        x, y = dataset.xy(dataset.height // 2, dataset.width // 2)
        lon, lat = np.ravel(geography.transform(np.array([x]), np.array([y]), crs, geography.LON_LAT))
        pixel_km = dataset.res[0] * (geography.KM_PER_DEGREE if crs.is_geographic else geography.km_per_unit(crs))
        found = Counter(dict(zip(map(int, values), map(int, counts), strict=True)))
        return Survey(self.name, found, antimeridian.beside(lon, 0, 360), lat, pixel_km)

    def by_class(self, choice: Choice) -> Callable[[Window], NDArray[np.float32]]:
        surveyed = self.survey(self.sample[0].compressed())
        chosen, known = class_weights(choice, surveyed)
        listed = np.array(sorted(chosen))
        scaled = (np.array([chosen[one] for one in listed]) / max(chosen.values())).astype(np.float32)

        def weights(window: Window) -> NDArray[np.float32]:
            pixels = self.read(window, self.bands[:1])[0]
            classes, mapped = pixels.data, pixels.compressed()
            strange = mapped[~np.isin(mapped, known)] if known else mapped[mapped % 1 != 0]
            if (strange := strange[(strange > 0) | (strange % 1 != 0)]).size:  # which the sample missed
                class_weights(choice, surveyed._replace(counts=surveyed.counts + self.survey(strange).counts), known)
            nearest = np.minimum(np.searchsorted(listed, classes), len(listed) - 1)
            return np.where(
                np.ma.getmaskarray(pixels), np.float32("nan"), scaled[nearest] * (listed[nearest] == classes)
            )

        return weights

    def by_share(self, of_band: Mapping[int, float], whole: float) -> Callable[[Window], NDArray[np.float32]]:
        def weights(window: Window) -> NDArray[np.float32]:
            pixels = self.read(window, self.bands)
            pixels = np.ma.masked_where((pixels.data < 0) | (pixels.data > 1.01 * whole), pixels)
            total = sum(pixels[band - 1].filled(0).astype(np.float32) * weight for band, weight in of_band.items())
            blank = np.ma.getmaskarray(pixels).all(axis=0)
            return np.where(blank, np.nan, total / (whole * max(of_band.values()))).astype(np.float32)

        return weights


def _patches(length: int) -> list[tuple[int, int]]:
    """Starts and lengths along one side."""
    if length <= _PATCH * _PATCHES_ACROSS:
        return [(0, length)]
    return [(int(start), _PATCH) for start in np.linspace(0, length - _PATCH, _PATCHES_ACROSS)]


@contextmanager
def open_land_cover(source: str | os.PathLike[str], choice: Choice) -> Iterator[LandCover]:
    """Any raster that GDAL reads, including those that are folders. It is checked against any legend that is named."""
    with _open(source) as raster:
        name, count = raster.name, len(raster.bands)
        if raster.whole:
            of_band = band_weights(choice, name, count)
            inform(f"{name} has the share of a class in each band. Farms go by bands {', '.join(map(str, of_band))}.")
            yield LandCover(name, raster.dataset, raster.by_share(of_band, raster.whole))
            return
        first = with_settings(name, {"band": 1})
        if any(one in choice.names for one in sets_with_bands(count)):
            raise InputError(
                f"{name} has {count} bands, as a map of percentages does, but they are not shares that add up to 100. "
                f"Give the map as it was published, or if one band holds classes, choose it, as in {first}."
            )
        weights = raster.by_class(choice)
        if count > 1:
            warn(f"{name} has {count} bands. The classes are taken from the first. To choose one, give it as {first}.")
        yield LandCover(name, raster.dataset, weights)


@contextmanager
def open_raster(source: str | os.PathLike[str], *allowed: str) -> Iterator[tuple[str, Any, dict[str, str]]]:
    """Its name, its dataset, and the settings that follow its name: `band`, and any others that are allowed."""
    import rasterio

    path, settings = split_settings(source)
    path = path if path.is_dir() else existing_file(source)
    refuse_settings(path.name, settings, "a raster", "band", *allowed)
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                dataset = rasterio.open(path.resolve())
        except rasterio.errors.RasterioError:
            raise InputError(f"{path.name} is not a raster that GDAL reads. Give one such as a GeoTIFF.") from None
        with dataset:
            if not dataset.count:
                raise InputError(f"{path.name} holds several rasters. Export the one that you need as a GeoTIFF.")
            if "crs" not in settings and not (dataset.crs and (dataset.crs.is_projected or dataset.crs.is_geographic)):
                stated = f"Give it as {with_settings(path.name, settings | {'crs': 'EPSG:4326'})}, with its own code"
                remedy = stated if "crs" in allowed else "Assign its CRS, as with gdal_edit"
                raise InputError(f"{path.name} has no CRS, so it does not say where on Earth it is. {remedy}.")
            band = settings.get("band")
            if band is not None and band not in map(str, dataset.indexes):
                raise InputError(f"{path.name} has no band {quoted(band)}. Give one from 1 to {dataset.count}.")
            yield path.name, dataset, settings


def read_window(name: str, dataset: Any, window: Window, bands: list[int], masked: bool = True) -> Any:
    import rasterio.windows

    try:
        return dataset.read(bands, window=rasterio.windows.Window(*window), masked=masked)
    except rasterio.errors.RasterioError:
        raise InputError(f"{name} is damaged or cut short. Fetch or export it again.") from None


@contextmanager
def _open(source: str | os.PathLike[str]) -> Iterator[_Raster]:
    with open_raster(source) as (name, dataset, settings):
        yield _Raster(name, dataset, int(settings["band"]) if "band" in settings else None)


def describe_raster(source: str | os.PathLike[str]) -> dict[str, str]:
    """`source` may have settings after its name. The classes of a large raster are counted on a sample."""
    with _open(source) as raster:
        dataset, count = raster.dataset, len(raster.bands)
        facts = {
            "pixels": f"{dataset.width:,} by {dataset.height:,}",
            "CRS": geography.parse_crs(dataset.crs.to_wkt()).name,
        }
        if not raster.whole and ((values := raster.sample[0].compressed()) % 1).any():
            spread = f"from {values.min():,.6g} to {values.max():,.6g}, with a mean of {values.mean():,.6g}"
            return facts | {"read as": "a raster of amounts, as for synthesise raster", "values": spread}
        if raster.whole:
            facts["bands"] = f"{count}, each with the share of one class"
            totals = dict(enumerate(raster.sample.filled(0).sum(axis=1, dtype=float), first_class(count)))
            sets = sets_with_bands(count)
        else:
            if dataset.count > 1:
                facts["bands"] = f"{dataset.count}; the classes are taken from band {raster.bands[0]}"
            surveyed = raster.survey(raster.sample[0].compressed())
            totals, sets = dict(surveyed.counts), fitting_sets(surveyed)
        shares = [f"{one} ({total / sum(totals.values()):.1%})" for one, total in totals.items() if total]
        return facts | {"classes": ", ".join(shares[:60]), "named sets that fit": ", ".join(sets) or "none"}


def write_land_cover(classes: NDArray[np.uint8], pixel_m: float, crs: str, path: Path) -> None:
    """A GeoTIFF whose bottom left corner is the origin of `crs`. The first row is the top, and 0 is no data."""
    import rasterio

    height, width = classes.shape
    transform = rasterio.Affine(pixel_m, 0, 0, 0, -pixel_m, height * pixel_m)
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, "uint8", 0, compress="deflate") as raster:
        raster.write(classes, 1)
