"""Sus or Tran as a weighted sum of a few fixed terms, so that sums over pairs of farms serve for any parameters."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from farmspread.inference.past import Stage
from farmspread.landscapes.aggregate import LEAST_LOG, herd_sizes, powered
from farmspread.model.farms import Floats, Texts

_NODES = 12  # in ln(head count); a polynomial through them gives any power up to 1 to about a part in 100,000


class _Setting(NamedTuple):
    """A species value in one region, and the estimated key that replaces it, if any."""

    key: str | None
    value: float

    def at(self, values: Mapping[str, float]) -> float:
        return self.value if self.key is None else values[self.key]


class HeadCounts(NamedTuple):
    """Head counts by species, and regions. If the scenario has no species, `alike` is each one's Sus and Tran."""

    heads: dict[str, Floats]
    regions: Texts
    alike: Floats


class Terms:
    """`side` is "susceptibility" or "transmissibility". `matrix` is by herd, and `weights` by stage."""

    def __init__(self, herds: HeadCounts, stages: list[Stage], side: str, estimated: Collection[str]) -> None:
        named = list(dict.fromkeys(name for stage in stages for name in stage.scenario.regions))
        groups = {name: herds.regions == name for name in named} | {"": ~np.isin(herds.regions, named)}
        fixed, columns, self._stages = herds.alike * (not herds.heads), [], len(stages)
        self._parts: list[tuple[list[_Setting], _Setting, Floats]] = []
        for species in herds.heads:
            for region, inside in groups.items():
                heads, power = (
                    herd_sizes(herds.heads[species] * inside, stages[0].scenario.species[species].herd_size),
                    _setting(stages[0], region, species, f"{side}_power", estimated),
                )
                factors = [_setting(stage, region, species, side, estimated) for stage in stages]
                if len(set(factors)) == 1 and factors[0].key is None and power.key is None:
                    fixed += factors[0].value * powered(heads, power.value)
                elif heads.any():
                    nodes, basis = _basis(heads) if power.key else (np.ones(1), powered(heads, power.value)[:, None])
                    self._parts.append((factors, power, nodes))
                    columns.append(basis)
        self.matrix = np.ascontiguousarray(np.column_stack([fixed, *columns]))

    def weights(self, values: Mapping[str, float]) -> Floats:
        parts = [
            np.outer([factor.at(values) for factor in factors], nodes ** power.at(values))
            for factors, power, nodes in self._parts
        ]
        return np.concatenate([np.ones((self._stages, 1)), *parts], axis=1)


def _setting(stage: Stage, region: str, species: str, name: str, estimated: Collection[str]) -> _Setting:
    usual, regional = (stage.origin_of(f"{within}species.{species}.{name}") for within in ("", f"regions.{region}."))
    table = stage.scenario.regions.get(region)
    own = getattr(table.species.get(species), name, None) if table else None
    if regional in estimated or own is not None:
        return _Setting(regional if regional in estimated else None, own or 0.0)
    return _Setting(usual if usual in estimated else None, getattr(stage.scenario.species[species], name))


def _basis(heads: Floats) -> tuple[Floats, Floats]:
    """Some herd sizes, and each farm's weight on each."""
    from scipy.interpolate import BarycentricInterpolator

    heads = heads * (heads > LEAST_LOG)  # which would stretch the range for nothing
    sizes = np.unique(heads[heads > 0])
    if len(sizes) <= _NODES:
        return sizes, (heads[:, None] == sizes).astype(np.float64)
    low, high = np.log(sizes[[0, -1]])
    nodes = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
    weights = (-1.0) ** np.arange(_NODES) * np.r_[0.5, np.ones(_NODES - 2), 0.5]  # those of Chebyshev's points
    basis = BarycentricInterpolator(nodes, np.eye(_NODES), wi=weights)(np.log(np.maximum(heads, sizes[0])))
    return np.exp(nodes), basis * (heads > 0)[:, None]
