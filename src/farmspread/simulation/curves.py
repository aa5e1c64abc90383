"""Epidemic curves, by replicate and as quantiles."""

import numpy as np
import pandas as pd

from farmspread.engine.simulate.curves import CURVES
from farmspread.model.farms import Integers

CURVE_REPLICATES = 2000  # enough for 5% and 95% bands, and it keeps memory from growing with the replicates
QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}

_LEVELS = ("active", "ring_backlog", "vaccination_backlog")  # the engine gives their daily changes
_CUMULATIVE = ("infected", "reported", "culled")


class Curves:
    """`measures` are each day's new farms or doses, but for `active` and the backlogs, which are levels.

    Each species adds `NAME_reported` and `NAME_culled`, in animals. Any measure can be prefixed `cumulative_`.
    """

    def __init__(self, species: list[str]) -> None:
        self.measures = [*CURVES, *(f"{name}_{fate}" for fate in ("reported", "culled") for name in species)]
        self._by_replicate: dict[int, np.ndarray] = {}

    def add(self, replicates: Integers, days: Integers, changes: np.ndarray) -> None:
        kept = days > 0
        for replicate, length, end in zip(replicates[kept], days[kept], np.cumsum(days)[kept], strict=True):
            self._by_replicate[int(replicate)] = changes[end - length : end]

    @property
    def replicates(self) -> list[int]:
        return sorted(self._by_replicate)

    def matrix(self, measure: str, days: int | None = None) -> np.ndarray:
        """A row for each of `replicates`, and a column for each day from 0."""
        column = self.measures.index(measure.removeprefix("cumulative_"))
        days = max(map(len, self._by_replicate.values())) if days is None else days
        values = np.zeros((len(self._by_replicate), days), np.float32)
        for row, replicate in zip(values, self.replicates, strict=True):
            own = self._by_replicate[replicate][:days, column]
            row[: len(own)] = own
        return values.cumsum(axis=1) if measure in _LEVELS or measure.startswith("cumulative_") else values

    def quantiles(self, took_off: np.ndarray, max_days: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By day and by week, among all outbreaks and among those that took off. `took_off` is by replicate number."""
        groups = {"all": np.ones(len(self._by_replicate), bool), "took_off": took_off[self.replicates]}
        daily, weekly = [], []
        for measure in (*_CUMULATIVE, *(f"cumulative_{one}" for one in _CUMULATIVE), *CURVES[1:4], *CURVES[6:]):
            values = self.matrix(measure)
            for among, rows in groups.items():
                if rows.any() and (values.any() or measure.endswith(_CUMULATIVE[:2])):
                    daily.append(describe_days(values[rows], among, measure))
                    if measure not in _LEVELS and not measure.startswith("cumulative_"):
                        weekly.append(describe_weeks(values[rows], among, measure, max_days))
        return pd.concat(daily, ignore_index=True), pd.concat(weekly, ignore_index=True)


def describe_days(values: np.ndarray, among: str, measure: str) -> pd.DataFrame:
    ordered = np.sort(np.ascontiguousarray(values.T), axis=1)
    columns = {name: ordered[:, round(share * (len(values) - 1))].astype(float) for name, share in QUANTILES.items()}
    mean = ordered.mean(axis=1, dtype=np.float64)
    return pd.DataFrame({"among": among, "measure": measure, "day": np.arange(len(mean)), "mean": mean, **columns})


def describe_weeks(values: np.ndarray, among: str, measure: str, known_days: float) -> pd.DataFrame:
    """Of each run's weekly totals. `day` is a week's first, and one that ends after `known_days` is left out."""
    weeks = int(min(values.shape[1] + 6, known_days) // 7)
    totals = np.add.reduceat(values, np.arange(0, values.shape[1], 7), axis=1, dtype=np.float64)[:, :weeks]
    table = describe_days(totals, among, measure)
    return table.assign(day=7 * table["day"])
