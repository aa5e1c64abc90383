"""Reading a land-cover raster, a window at a time."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from farmspread.io.formats.files import existing_file
from farmspread.landscapes.cover import Window
from farmspread.model.geography import parse_crs
from farmspread.model.messages import InputError, warn

_CACHE_BYTES = 128 * 2**20  # GDAL would otherwise keep blocks up to a twentieth of the machine's memory


class LandCover:
    """The first band of an open raster, as the weight of each pixel's class."""

    def __init__(self, name: str, dataset: Any, weights: Mapping[int, float]) -> None:
        self.name, self.crs, self.transform = name, dataset.crs.to_wkt(), dataset.transform
        self.width, self.height, self.dataset = dataset.width, dataset.height, dataset
        self._classes = np.array(sorted(weights))
        self._weights = (np.array([weights[one] for one in sorted(weights)]) / max(weights.values())).astype(np.float32)

    def weights(self, window: Window) -> NDArray[np.float32]:
        import rasterio.windows

        try:
            pixels = self.dataset.read(1, window=rasterio.windows.Window(*window), masked=True)
        except rasterio.errors.RasterioError:
            raise InputError(f"{self.name} is damaged or cut short. Fetch or export it again.") from None
        classes, blank = pixels.data, np.ma.getmaskarray(pixels) | ~np.isfinite(pixels.data)
        if classes.dtype.kind == "f" and (fractional := classes[~blank][classes[~blank] % 1 != 0]).size:
            raise InputError(
                f"{self.name} holds values such as {fractional[0]:g}, which are not classes. "
                "Give a raster of whole class numbers, resampled by nearest neighbour if at all."
            )
        nearest = np.minimum(np.searchsorted(self._classes, classes), len(self._classes) - 1)
        weights = self._weights[nearest] * (self._classes[nearest] == classes)
        weights[blank] = np.nan
        return weights


@contextmanager
def open_land_cover(source: str | os.PathLike[str], weights: Mapping[int, float]) -> Iterator[LandCover]:
    """Any raster that GDAL reads, including those that are folders."""
    import rasterio

    path = Path(source) if Path(source).is_dir() else existing_file(source)
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                dataset = rasterio.open(path.resolve())
        except rasterio.errors.RasterioError:
            raise InputError(f"{path.name} is not a raster that GDAL reads. Give one such as a GeoTIFF.") from None
        with dataset:
            if not dataset.count:
                raise InputError(f"{path.name} holds several rasters. Export the one with the classes as a GeoTIFF.")
            if not dataset.crs or not (dataset.crs.is_projected or dataset.crs.is_geographic):
                raise InputError(f"{path.name} does not say where on Earth it is. Assign its CRS, as with gdal_edit.")
            if dataset.count > 1:
                warn(f"{path.name} has {dataset.count} bands. The classes are taken from the first.")
            yield LandCover(path.name, dataset, weights)


def describe_raster(path: Path) -> dict[str, str]:
    """The classes are counted on a coarse sample of the pixels."""
    with open_land_cover(path, {0: 1}) as cover:
        sample = cover.dataset.read(1, out_shape=(min(cover.height, 1000), min(cover.width, 1000)), masked=True)
        classes, counts = np.unique(sample.compressed()[np.isfinite(sample.compressed())], return_counts=True)
        shares = [f"{one:g} ({count / counts.sum():.1%})" for one, count in zip(classes[:60], counts, strict=False)]
        return {
            "pixels": f"{cover.width:,} by {cover.height:,}",
            "CRS": parse_crs(cover.crs).name,
            "classes": ", ".join(shares),
        }


def write_land_cover(classes: NDArray[np.uint8], pixel_m: float, crs: str, path: Path) -> None:
    """A GeoTIFF whose bottom left corner is the origin of `crs`. The first row is the top, and 0 is no data."""
    import rasterio

    height, width = classes.shape
    transform = rasterio.Affine(pixel_m, 0, 0, 0, -pixel_m, height * pixel_m)
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, "uint8", 0, compress="deflate") as raster:
        raster.write(classes, 1)
