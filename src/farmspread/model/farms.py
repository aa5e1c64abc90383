"""A register of farms."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from farmspread.model.messages import InputError, quoted, some_of
from farmspread.model.source import Source, digest, frozen_array

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Texts = NDArray[np.object_]

_ARRAYS = {"ids": object, "x_km": float, "y_km": float, "regions": object, "map_scale": float}
_ARRAYS |= {"owners": object, "types": object}


def repeats(ids: Texts) -> NDArray[np.bool_]:
    """Whether each id came before. For millions, sorting their hashes is far quicker than filling a table."""
    hashes = np.sort(np.fromiter(map(hash, ids), np.int64, len(ids)))
    return (
        np.asarray(pd.Index(ids, dtype=object).duplicated())
        if (hashes[1:] == hashes[:-1]).any()
        else np.zeros(len(ids), bool)
    )


@dataclass(frozen=True, eq=False, repr=False)
class Farms:
    """Farms with their places and herds. `read_farms` makes one from a file or a DataFrame.

    `x_km` and `y_km` are on a flat map, which is that of `crs` if the place on Earth is known. `herds` has a head
    count for each species and farm. `map_scale` is the map's local stretch at each farm, where that matters.
    `other_counts` are further columns of the file, by header, which become herds if a scenario names them.
    `owners` says who keeps each farm, so that a release can count owners as well as farms. `types` are the production
    types as the file words them, such as "duck organic". They are left out of `to_frame` and of any farms we write.
    """

    ids: Texts
    x_km: Floats
    y_km: Floats
    herds: Mapping[str, Floats] = field(default_factory=dict)
    regions: Texts | None = None
    crs: str | None = None
    map_scale: Floats | None = None
    source: Source = field(default_factory=lambda: Source("the farms"))
    other_counts: Mapping[str, Floats] = field(default_factory=dict)
    owners: Texts | None = None
    types: Texts | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name, kind in _ARRAYS.items():
            if (values := getattr(self, name)) is not None:
                if kind is object and pd.api.types.infer_dtype(values, skipna=False) != "string":
                    values = [str(one) for one in values]
                object.__setattr__(self, name, frozen_array(values, kind))
        object.__setattr__(self, "herds", {name: frozen_array(heads) for name, heads in self.herds.items()})
        self._check()

    def _check(self) -> None:
        if not len(self.ids):
            raise InputError(f"{self.source.name} has no farms. Give at least one.")
        numbers = {"x_km": self.x_km, "y_km": self.y_km, **self.herds}
        for name, values in {**numbers, **{name: getattr(self, name) for name in _ARRAYS}}.items():
            if values is not None and values.shape != self.ids.shape:
                raise InputError(f"{self.source.name}: {name} has {values.size} values. Give {len(self)}, one a farm.")
        for name, values in numbers.items():
            bad = ~np.isfinite(values) | ((values < 0) & (name in self.herds))
            if bad.any():
                farm, value = quoted(self.ids[bad.argmax()]), values[bad.argmax()]
                raise InputError(f"{self.source.name}, farm {farm}: {name} is {value:g}. Correct it.")
        if len(twice := self.ids[repeats(self.ids)]):
            raise InputError(f"{self.source.name} repeats the id {quoted(twice[0])}. Give each farm its own.")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        totals = "".join(f", {heads.sum():,.0f} {name}" for name, heads in self.herds.items())
        return f"<{len(self):,} farms{totals}>"

    @functools.cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.ids, dtype=object)

    @functools.cached_property
    def fingerprint(self) -> str:
        parts = [self.ids, self.x_km, self.y_km, *self.herds, *self.herds.values(), self.regions, self.crs]
        parts += [] if self.owners is None else [self.owners]
        return digest(parts if self.types is None else [*parts, "types", self.types])

    @functools.cached_property
    def canonical_order(self) -> Integers:
        """The rows sorted by x, y, herds and id, so that nothing need depend on their order in a file."""
        places = self.x_km + 1j * self.y_km  # complex numbers sort by one part, then the other
        order = np.argsort(self.x_km)
        order = order[np.argsort(places[order], kind="stable")]  # quick, since they are nearly in order
        tied = np.r_[np.diff(places[order]) == 0, False]
        tied[1:] |= tied[:-1].copy()
        rows = order[tied]
        ids = pd.Series(self.ids[rows], dtype="str").rank().to_numpy()
        herds = [self.herds[name][rows] for name in sorted(self.herds)]
        order[tied] = rows[np.lexsort([ids, *herds, self.y_km[rows], self.x_km[rows]])]
        return order

    def find(self, ids: Sequence[str] | Texts) -> Integers:
        """The row of each id, or -1 where there is none."""
        return np.asarray(self._index.get_indexer(pd.Index(ids, dtype=object)), dtype=np.int64)

    def rows_of(self, ids: Sequence[str], setting: str) -> Integers:
        """The row of each id that a setting names."""
        rows = self.find(ids)
        if (rows < 0).any():
            raise InputError(
                f"{setting} names {some_of([one for one, row in zip(ids, rows, strict=True) if row < 0])}, "
                f"not found in {self.source.name}. Use ids as written there, such as {quoted(self.ids[0])}."
            )
        return rows

    def take(self, rows: NDArray[Any]) -> "Farms":
        """Some of the farms, by row numbers or a mask."""
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        taken: dict[str, Any] = {name: values[rows] for name, values in arrays.items() if values is not None}
        for name in ("herds", "other_counts"):
            taken[name] = {species: heads[rows] for species, heads in getattr(self, name).items()}
        return dataclasses.replace(self, **taken)

    def to_frame(self) -> pd.DataFrame:
        """A row for each farm: `id`, `x_km`, `y_km`, each species, and `region` and `owner` if they are known."""
        labels = {name: own for name, own in (("region", self.regions), ("owner", self.owners)) if own is not None}
        return pd.DataFrame({"id": self.ids, "x_km": self.x_km, "y_km": self.y_km, **self.herds, **labels})


def km_between(farms: Farms, first: NDArray[Any] | int, second: NDArray[Any] | int) -> Floats:
    """In a straight line between these rows, corrected for the map's stretch."""
    km = np.hypot(farms.x_km[first] - farms.x_km[second], farms.y_km[first] - farms.y_km[second])
    return np.asarray(km if farms.map_scale is None else km / np.sqrt(farms.map_scale[first] * farms.map_scale[second]))
