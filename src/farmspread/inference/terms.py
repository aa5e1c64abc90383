"""Sus or Tran as a weighted sum of a few fixed terms, so that sums over pairs of farms serve for any parameters."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from farmspread.landscapes.aggregate import powered
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.scenario import Scenario

_NODES = 12  # in ln(head count); a polynomial through them gives any power up to 1 to about a part in 100,000


class _Setting(NamedTuple):
    """A species value in one region, and the estimated key that replaces it, if any."""

    key: str | None
    value: float

    def at(self, values: Mapping[str, float]) -> float:
        return self.value if self.key is None else values[self.key]


class Terms:
    """`side` is "susceptibility" or "transmissibility". `matrix` has a row for each of `rows`."""

    def __init__(self, farms: Farms, rows: Integers, scenario: Scenario, side: str, estimated: Collection[str]) -> None:
        regions = np.full(len(rows), None) if farms.regions is None else farms.regions[rows]
        groups = {name: regions == name for name in scenario.regions} | {"": ~np.isin(regions, list(scenario.regions))}
        fixed, columns = np.full(len(rows), float(not scenario.species)), []
        self._parts: list[tuple[_Setting, _Setting, Floats]] = []
        for species in scenario.species:
            for region, inside in groups.items():
                heads = farms.herds[species][rows] * inside
                factor, power = (_setting(scenario, region, species, one, estimated) for one in (side, f"{side}_power"))
                if factor.key is None and power.key is None:
                    fixed += factor.value * powered(heads, power.value)
                elif heads.any():
                    nodes, basis = _basis(heads) if power.key else (np.ones(1), powered(heads, power.value)[:, None])
                    self._parts.append((factor, power, nodes))
                    columns.append(basis)
        self.matrix = np.ascontiguousarray(np.column_stack([fixed, *columns]))

    def weights(self, values: Mapping[str, float]) -> Floats:
        return np.concatenate(
            [[1.0], *(factor.at(values) * nodes ** power.at(values) for factor, power, nodes in self._parts)]
        )


def _setting(scenario: Scenario, region: str, species: str, name: str, estimated: Collection[str]) -> _Setting:
    usual, regional = f"species.{species}.{name}", f"regions.{region}.species.{species}.{name}"
    own = getattr(scenario.regions[region].species.get(species), name, None) if region else None
    if regional in estimated or own is not None:
        return _Setting(regional if regional in estimated else None, own or 0.0)
    return _Setting(usual if usual in estimated else None, scenario.get(usual))


def _basis(heads: Floats) -> tuple[Floats, Floats]:
    """Some herd sizes, and each farm's weight on each."""
    from scipy.interpolate import BarycentricInterpolator

    sizes = np.unique(heads[heads > 0])
    if len(sizes) <= _NODES:
        return sizes, (heads[:, None] == sizes).astype(np.float64)
    low, high = np.log(sizes[[0, -1]])
    nodes = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
    weights = (-1.0) ** np.arange(_NODES) * np.r_[0.5, np.ones(_NODES - 2), 0.5]  # those of Chebyshev's points
    basis = BarycentricInterpolator(nodes, np.eye(_NODES), wi=weights)(np.log(np.maximum(heads, sizes[0])))
    return np.exp(nodes), basis * (heads > 0)[:, None]
