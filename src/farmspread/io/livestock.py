"""Reading a raster of livestock, such as the FAO's Gridded Livestock of the World."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from farmspread.io.formats.settings import with_settings
from farmspread.io.raster import open_raster, read_window
from farmspread.landscapes.cover import Window
from farmspread.model import geography
from farmspread.model.messages import InputError, quoted, warn

_LOWEST_FLOAT = -1e30  # files mark no data with about -3.4e38, and often declare a value that is rounded otherwise


class Livestock:
    """An open raster of animals, per pixel or per km²."""

    def __init__(self, name: str, dataset: Any, settings: Mapping[str, str]) -> None:
        self.name, self._dataset, self._settings = name, dataset, dict(settings)
        self.crs = geography.parse_crs(settings.get("crs") or dataset.crs.to_wkt()).to_wkt()
        self.transform, self.width, self.height = dataset.transform, dataset.width, dataset.height
        self._band = int(settings.get("band", 1))
        try:
            self._nodata = float(settings.get("nodata", "nan"))
        except ValueError:
            raise InputError(f"{name}#nodata is {quoted(settings['nodata'])}. Give a number.") from None
        if dataset.transform.is_identity:
            raise InputError(f"{name} does not say where its pixels lie. Export it again, with its coordinates.")
        if dataset.count > 1 and "band" not in settings:
            second = with_settings(name, self._settings | {"band": 2})
            warn(f"{name} has {dataset.count} bands, and the first is used. To choose one, give it as {second}.")

    def weights(self, window: Window) -> NDArray[np.float32]:
        """The values, with NaN where there are none."""
        stored = read_window(self.name, self._dataset, window, [self._band])[0].astype(np.float32).filled(np.nan)
        stored[~np.isfinite(stored) | (stored < _LOWEST_FLOAT) | (stored == np.float32(self._nodata))] = np.nan
        scale, offset = self._dataset.scales[self._band - 1], self._dataset.offsets[self._band - 1]
        return np.asarray(stored * np.float32(scale) + np.float32(offset))

    def with_nodata(self, value: float) -> str:
        """How a user says that a value marks no data."""
        stored = (value - self._dataset.offsets[self._band - 1]) / self._dataset.scales[self._band - 1]
        return with_settings(self.name, self._settings | {"nodata": f"{stored:.9g}"})


@contextmanager
def open_livestock(source: str | os.PathLike[str]) -> Iterator[Livestock]:
    with open_raster(source, "crs", "nodata") as opened:
        yield Livestock(*opened)
