"""Drawing herds that agree with a release's classes, both in each area and over the region."""

import numpy as np
import pandas as pd

from farmspread.landscapes.release.classes import by_species, class_of, scores_of_farms
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import Release

_FITTING_ROUNDS, _MIXING_ROUNDS = 200, 60
_TAIL_INDEX = (1.5, 8.0)  # the heaviest and lightest Pareto tails that an open class is given
_RUNG_RATIO = 10 ** (1 / 6)
_WIDEST_RATIO = 30  # of the largest herd drawn in a class to the smallest


class SurrogateHerds:
    """Farm k belongs to the row `rows[k]` of the release's herds."""

    def __init__(self, release: Release, rows: Integers) -> None:
        self._release, self._species, self._farms = release, by_species(release.sizes), len(rows)
        self._ranges: list[tuple[Integers, Floats]] = []
        for name, classes in self._species.items():
            starts = classes["from"].to_numpy()
            first = class_of(release.herds[f"{name}_from"].to_numpy(), starts)
            last = np.searchsorted(starts, release.herds[f"{name}_below"].fillna(np.inf).to_numpy()) - 1
            ranges, range_of = np.unique(np.column_stack([first, last])[rows], axis=0, return_inverse=True)
            self._ranges.append((range_of, _chances(ranges, np.bincount(range_of), classes["farms"].to_numpy())))

    def draw(self, random: np.random.Generator) -> Floats:
        """Head counts, with a column for each species."""
        heads = np.empty((self._farms, len(self._species)))
        for column, (classes, (range_of, chances)) in enumerate(zip(self._species.values(), self._ranges, strict=True)):
            shares = _spread_evenly(range_of, random)
            drawn = (shares[:, None] > np.cumsum(chances, axis=1)[range_of, :-1]).sum(axis=1)
            heads[:, column] = _within_classes(classes, drawn, _spread_evenly(drawn, random), self._release.min_farms)
        if len(self._species) > 1:
            self._restock(heads, random)
            self._mix(heads, random)
        return heads

    def _pairs(self, farms: Integers, column: int, random: np.random.Generator) -> Integers:
        """Two rows of farms that could swap their herds of one species and stay in their classes."""
        range_of, farms = self._ranges[column][0], random.permutation(farms)
        farms = farms[np.argsort(range_of[farms], kind="stable")]
        pairs = np.array([farms[:-1:2], farms[1::2]])
        return random.permutation(pairs[:, range_of[pairs[0]] == range_of[pairs[1]]], axis=1)

    def _restock(self, heads: Floats, random: np.random.Generator) -> None:
        """Species drawn apart leave too many farms with none. Each takes a herd from a mixed farm."""
        for turn in range(_MIXING_ROUNDS):
            kept, column = np.count_nonzero(heads, axis=1), turn % heads.shape[1]
            spare = int((kept == 0).sum()) - self._release.unstocked
            if spare <= 0:
                return
            pairs = self._pairs(np.flatnonzero((kept == 0) | ((kept > 1) & (heads[:, column] > 0))), column, random)
            pairs = pairs[:, (kept[pairs] == 0).sum(axis=0) == 1][:, :spare]
            heads[pairs, column] = heads[pairs[::-1], column]

    def _mix(self, heads: Floats, random: np.random.Generator) -> None:
        """Bring large herds of different species together, or part them, until the stock varies as published."""
        if (wanted := self._release.stock_variation) is None:
            return
        scores = scores_of_farms(dict(zip(self._species, heads.T, strict=True)), self._release.sizes, len(heads))
        for turn in range(2 * heads.shape[1]):
            column, stock = turn % heads.shape[1], scores.sum(axis=1)
            gap = len(stock) * ((wanted * stock.mean()) ** 2 - stock.var())
            pairs = self._pairs(np.arange(len(stock)), column, random)
            own = scores[pairs, column]
            rest = stock[pairs] - own
            gain = 2 * (own[0] - own[1]) * (rest[1] - rest[0]) * np.sign(gap)
            useful = (gain > 0) & ((own > 0).all(axis=0) | (rest > 1e-9).all(axis=0))  # leaving no farm empty
            pairs = pairs[:, useful & (np.cumsum(gain * useful) - gain / 2 < abs(gap))]
            for values in (heads, scores):
                values[pairs, column] = values[pairs[::-1], column]


def _chances(ranges: Integers, farms_in_range: Integers, farms_in_class: Integers) -> Floats:
    """The chance of each regional class for a farm in each range of them, by iterative proportional fitting."""
    number = np.arange(len(farms_in_class))
    chances = ((ranges[:, :1] <= number) & (number <= ranges[:, 1:])).astype(np.float64)
    for _ in range(_FITTING_ROUNDS):
        chances *= farms_in_class / np.maximum(farms_in_range @ chances, 1e-9)
        chances /= chances.sum(axis=1, keepdims=True)
    return chances


def _spread_evenly(group: Integers, random: np.random.Generator) -> Floats:
    """A uniform draw for each farm. Those of a group are evenly spaced, so that its totals hardly vary."""
    order, counts = np.lexsort([random.random(len(group)), group]), np.bincount(group)
    rank = np.empty(len(group))
    rank[order] = np.arange(len(group)) - (np.cumsum(counts) - counts)[group[order]]
    return np.asarray((rank + random.random(len(counts))[group]) / counts[group])


def _within_classes(classes: pd.DataFrame, drawn: Integers, shares: Floats, min_farms: int) -> Floats:
    """Within a class, sizes follow a power law with the slope of the classes around it."""
    starts, below, farms = (classes[name].to_numpy(np.float64) for name in ("from", "below", "farms"))
    least = np.maximum(np.fmax(starts, below / _WIDEST_RATIO), 1)
    widths, slopes = np.log(below / least), np.zeros(len(starts))
    widths[np.isnan(below)] = np.log(_RUNG_RATIO)  # most of an open class lies in its first rung
    if (sized := widths > 0).sum() > 2:
        middles = (np.log(least) + widths / 2)[sized]
        slopes[sized] = np.gradient(np.log(farms[sized] / widths[sized]), middles).clip(-_TAIL_INDEX[1], 1)
    if np.isnan(below[-1]):
        widths[-1], slopes[-1] = np.log(_WIDEST_RATIO), -_tail_index(least, farms, min_farms)
    slopes[np.abs(slopes) < 1e-6] = 1e-6
    heads = least[drawn] * np.exp(np.log1p(shares * np.expm1(slopes * widths)[drawn]) / slopes[drawn])
    return np.where(below[drawn] <= 1, 0.0, np.floor(heads))


def _tail_index(starts: Floats, farms: Floats, min_farms: int) -> float:
    """The open class goes on falling as those below it do, and too few pass the next bound to make a class."""
    lower = max(int(np.searchsorted(starts, starts[-1] / 2, "right")) - 1, 0)
    from_below = np.log(farms[lower:].sum() / farms[-1]) / np.log(max(starts[-1] / starts[lower], 2))
    from_above = np.log(2 * farms[-1] / min_farms) / np.log(_RUNG_RATIO)
    return float(np.clip(max(from_below, (from_below + from_above) / 2), *_TAIL_INDEX))
