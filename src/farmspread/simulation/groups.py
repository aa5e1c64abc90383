"""Outcomes by species, type and region, and infections by route and the type of their source."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from farmspread.engine.compile import Array
from farmspread.engine.simulate.records import LOCAL, MOVEMENT, ROUTES
from farmspread.engine.simulate.tally import GROUP_COUNTS
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms, Floats, Texts
from farmspread.model.scenario import Scenario
from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.layout import Layout
from farmspread.simulation.rates import keeps_species
from farmspread.simulation.sharing import clusters, shared_error

_MOST_TYPES = 200  # a column with more is free text
_ANY = "any"
_MERGED_ABOVE = 1_000_000  # keys, so that memory does not grow with the replicates
_NEVER = np.zeros((2, 0), np.int64)


def farm_types(farms: Farms, scenario: Scenario) -> Texts:
    """As the register has them, or else the species that each farm keeps."""
    if farms.types is not None and len(pd.unique(farms.types)) <= _MOST_TYPES:
        return farms.types
    bits = keeps_species(farms, scenario) @ (1 << np.arange(len(scenario.species)))
    place, sets = pd.factorize(bits)
    names = [" and ".join(name for k, name in enumerate(scenario.species) if one >> k & 1) for one in sets]
    return np.array([name or ("none" if scenario.species else _ANY) for name in names], object)[place]


class Frequencies:
    """How many replicates had each value above 0, by group and count, and the sum of the values on each strand."""

    def __init__(self, strands: int) -> None:
        self._parts, self._added = [_NEVER], 0
        self.sums: Floats = np.zeros((strands, 0))  # by strand, and then by group and count together

    def add(self, chunk: Array, strand: int) -> None:
        """Keys and their replicates, as the engine gives them."""
        sums = np.bincount(chunk[0] >> 32, (chunk[0] & 0xFFFFFFFF) * chunk[1])
        if (more := len(sums) - self.sums.shape[1]) > 0:
            self.sums = np.pad(self.sums, [(0, 0), (0, more)])
        self.sums[strand, : len(sums)] += sums
        self._parts.append(chunk)
        self._added += chunk.shape[1]
        if self._added > _MERGED_ABOVE:
            self._merge()

    def by_group_and_count(self) -> dict[tuple[int, int], Array]:
        """A row of rising values, and a row of their replicates."""
        keys, runs = self._merge()
        places, firsts = np.unique(keys >> 32, return_index=True)
        parts = np.split(np.array([keys & 0xFFFFFFFF, runs]), firsts, axis=1)[1:]
        return {divmod(place, len(GROUP_COUNTS)): part for place, part in zip(places.tolist(), parts, strict=True)}

    def _merge(self) -> Array:
        keys, runs = np.concatenate(self._parts, axis=1)
        keys, place = np.unique(keys, return_inverse=True)
        self._parts, self._added = [np.array([keys, np.bincount(place, runs).astype(np.int64)])], 0
        return self._parts[0]


class Groups:
    """Numbers the groups as the engine's tally does. `of_farms` is by member, and then as `Ledger.group_of`.

    Cells have no species or types, since their farms are interchangeable.
    """

    def __init__(self, layouts: Sequence[Layout], scenario: Scenario) -> None:
        labels = [_labels(layout, scenario) for layout in layouts]
        self._types, self._regions = (sorted({*(one for own in labels for one in own[k][1])}) for k in range(2))
        self._species, self._landscape = list(scenario.species), layouts[0].landscape
        self._first = np.cumsum([len(self._species) + len(ROUTES), len(self._types), len(self._regions)])
        self.of_farms: list[Array] = []
        self._farms = np.zeros(self._first[2])
        for layout, own in zip(layouts, labels, strict=True):
            kind, region = (
                pd.Index(names).get_indexer(found)[place][layout.rows]
                for names, (place, found) in zip((self._types, self._regions), own, strict=True)
            )
            self.of_farms.append((np.c_[kind, region, kind * len(ROUTES)] + self._first).astype(np.int32))
            self._farms += np.bincount(self.of_farms[-1][:, :2].ravel(), minlength=len(self._farms))
            if isinstance(layout.landscape, Farms):
                self._farms[: len(self._species)] += keeps_species(layout.landscape, scenario).sum(axis=0)
        self._farms /= len(layouts)

    def tables(self, frequencies: Frequencies, runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
        found = frequencies.by_group_and_count()
        strands, first_runs, counts = np.unique(
            runs["replicate"] % len(frequencies.sums), return_index=True, return_counts=True
        )
        ways = clusters(runs.iloc[first_runs])

        def described(group: int, count: int) -> dict[str, float]:
            row = _describe(found.get((group, count), _NEVER), len(runs))
            if row["mean"]:
                sums = frequencies.sums[strands, group * len(GROUP_COUNTS) + count]
                row["se"] = max(row["se"], shared_error(sums, counts, ways))
            return row

        kinds = {
            "species": (0, self._species if isinstance(self._landscape, Farms) else []),
            "type": (self._first[0], self._types if self._types != [_ANY] else []),
            "region": (self._first[1], self._regions if self._landscape.regions is not None else []),
        }
        tables = {
            f"by_{kind}": pd.DataFrame(
                {kind: name, "farms": self._farms[group], "measure": measure} | described(group, count)
                for group, name in enumerate(names, first)
                for count, measure in enumerate(GROUP_COUNTS)
            )
            for kind, (first, names) in kinds.items()
            if names
        }
        return tables | {"by_route": self._by_route(described)}

    def _by_route(self, described: Callable[[int, int], dict[str, float]]) -> pd.DataFrame:
        rows = []
        for number, route in enumerate(ROUTES):
            firsts = {"": len(self._species)}
            if number in (LOCAL, MOVEMENT):
                firsts = {name: self._first[2] + k * len(ROUTES) for k, name in enumerate(self._types)}
            for name, first in firsts.items():
                if (own := described(first + number, 0))["mean"] or number == LOCAL:
                    rows.append({"route": route, "source_type": name} | own)
        table = pd.DataFrame(rows)
        return table.assign(share=table["mean"] / (table["mean"].sum() or 1))


def _labels(layout: Layout, scenario: Scenario) -> list[tuple[np.ndarray, np.ndarray]]:
    """For types and then regions: each row's place among the names, and the names."""
    landscape, alike = layout.landscape, (np.zeros(len(layout.landscape), np.int64), np.array([_ANY], object))
    types = None if isinstance(landscape, Cells) else farm_types(landscape, scenario)
    return [alike if names is None else pd.factorize(names) for names in (types, landscape.regions)]


def _describe(frequencies: Array, replicates: int) -> dict[str, float]:
    """From rising values and their replicates. In the other replicates the value was 0."""
    some = frequencies[1].sum()
    values, runs = np.append(0.0, frequencies[0]), np.append(replicates - some, frequencies[1])
    mean, places = values @ runs / replicates, np.rint(np.array(list(QUANTILES.values())) * (replicates - 1))
    se = np.sqrt((values - mean) ** 2 @ runs / (replicates - 1) / replicates) if replicates > 1 else np.nan
    quantiles = values[np.searchsorted(np.cumsum(runs), places, "right")]
    return {"mean": mean, "se": se, **dict(zip(QUANTILES, quantiles, strict=True)), "p_any": some / replicates}
