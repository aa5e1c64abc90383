"""Whether a fitted model could have made the outbreak that it was fitted to."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from farmspread.inference.drift import Weeks
from farmspread.inference.evidence import Evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.model.farms import Floats
from farmspread.model.scenario import Scenario
from farmspread.simulation.curves import QUANTILES
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.statistics import describe
from farmspread.simulation.workers import Workers

LONGEST_DAYS = 5000
_RECENT_DAYS, _RUNS = 14, 400
_REJECTED_BELOW = 0.01


class Replays:
    """Outbreaks simulated from the fit's joint draws, up to the horizon, and shared among its `landscapes`."""

    def __init__(self, evidence: Evidence, landscapes: int, seed: int, workers: Workers) -> None:
        self._evidence, self._runs, self._seed, self._workers = evidence, math.ceil(_RUNS / landscapes), seed, workers
        measures, disease = ("reported" if evidence.has_reports else "infected", "culled"), evidence.rules.disease
        self._measures = tuple(one for one in measures if len(evidence.observed(one)))
        self._whole_days = min(math.ceil(evidence.rules.horizon - evidence.rules.start), LONGEST_DAYS)
        self._recent_days = (
            _RECENT_DAYS + math.ceil(disease.latent_days + disease.infectious_days) * evidence.has_reports
        )
        spans = [self._whole_days, *[self._recent_days] * (self._recent_days < self._whole_days)]
        # By run, measure and day: the totals as each of the last days begins, and at the horizon.
        self._totals: dict[int, list[Floats]] = {days: [] for days in spans}
        self._starts: dict[int, list[pd.DataFrame]] = {days: [] for days in spans}

    def run(self, prepare: Callable[[float], Prepared], scenario: Scenario) -> None:
        """On one more landscape. `prepare` sets its draws on an earlier day."""
        for days, totals in self._totals.items():
            time, first = self._evidence.rules.horizon - days, len(totals) * self._runs
            prepared, short = prepare(time), scenario.with_settings({"max_days": days})
            runs, keep = range(first, first + self._runs), Keep(curves=first + self._runs)
            [outcome] = run_replicates(prepared, [short], runs, self._seed, self._workers, keep, "Checking the fit")
            self._starts[days].append(pd.DataFrame({"state": outcome.runs["state"] + first}))
            today = int(prepared.initial_state.day) if prepared.initial_state else 0
            new = np.stack([outcome.curves.matrix(one, today + days)[:, today:] for one in self._measures], axis=1)
            before = [np.searchsorted(self._evidence.observed(one), time) for one in self._measures]
            totals.append(np.pad(new, [(0, 0), (0, 0), (1, 0)]).cumsum(axis=2) + np.array(before)[:, None])

    def whole(self) -> pd.DataFrame:
        """Fresh outbreaks from the index cases, beside the observed one."""
        ends = self._evidence.rules.horizon - np.arange(self._whole_days, -1, -1)
        observed = np.array([np.searchsorted(self._evidence.observed(one), ends) for one in self._measures], float)
        shown, totals = observed[0] > 0, np.concatenate(self._totals[self._whole_days])
        return curve_table(self._measures, np.ceil(ends[shown]).astype(int) - 1, observed[:, shown], totals[..., shown])

    def recent(self) -> dict[str, Any] | None:
        """The last days' cases, simulated from before they were infected. None if the outbreak is too young."""
        if self._recent_days >= self._whole_days:
            return None
        totals, times = (
            np.concatenate(self._totals[self._recent_days])[:, 0],
            self._evidence.observed(self._measures[0]),
        )
        return {
            "measure": self._measures[0],
            "days": _RECENT_DAYS,
            "observed": int((times >= self._evidence.rules.horizon - _RECENT_DAYS).sum()),
            "simulated": describe(
                totals[:, -1] - totals[:, -1 - _RECENT_DAYS], pd.concat(self._starts[self._recent_days])
            ),
        }


def curve_table(measures: Sequence[str], days: np.ndarray, observed: Floats, curves: Floats) -> pd.DataFrame:
    """Among the simulated outbreaks that took off, if the observed one did."""
    took_off = curves[:, 0, -1] > min(TAKE_OFF_ABOVE, np.nanmax(observed[0]) / 2)
    bands = np.quantile(curves[took_off] if took_off.any() else curves, list(QUANTILES.values()), axis=0).astype(float)
    return pd.concat(
        [
            pd.DataFrame(
                {"measure": one, "day": days, "observed": observed[k], **dict(zip(QUANTILES, bands[:, k], strict=True))}
            )
            for k, one in enumerate(measures)
        ],
        ignore_index=True,
    )


def weekly_infections(chains: Sequence[tuple[Likelihood, Mapping[str, float]]]) -> Floats:
    """A row of those by local spread and a row of those expected, as means over the chains' last states."""
    found = []
    for likelihood, values in chains:
        likelihood.summarise(by_week=True)
        chances, exposure = likelihood.by_week(values)
        found.append([chances.counts(likelihood.levels), exposure])
    return np.asarray(np.mean(found, axis=0))


def check_constancy(weekly: Floats, evidence: Evidence) -> dict[str, Any]:
    """The run of weeks in which local spread stands out most from that in the others."""
    edges, (first, last, ratio, p) = Weeks.of(evidence).edges, most_unusual_weeks(*weekly)
    days = math.floor(max(edges[first], evidence.rules.start)), math.ceil(edges[last]) - 1
    return {"p": p, "rejected": p < _REJECTED_BELOW, "first_day": days[0], "last_day": days[1], "ratio": ratio}


def most_unusual_weeks(counts: Floats, expected: Floats) -> tuple[int, int, float, float]:
    """The first week and that after the last, their rate over the others', and Bonferroni's p-value."""
    first, last = np.triu_indices(len(counts) + 1, 1)
    first, last = first[first > 0], last[first > 0]  # a run from the start is the rest of another
    sums = np.pad(np.maximum([counts, expected], 1e-9).cumsum(axis=1), [(0, 0), (1, 0)])
    inside = np.maximum(sums[:, last] - sums[:, first], 1e-9)
    outside, whole = np.maximum(sums[:, -1:] - inside, 1e-9), sums[0, -1] / sums[1, -1]
    gain = sum(own[0] * np.log(own[0] / own[1] / whole) for own in (inside, outside))
    best = int(np.argmax(gain))
    ratio = inside[0, best] / inside[1, best] * outside[1, best] / outside[0, best]
    p = min(len(first) * special.chdtrc(1, max(2 * np.max(gain), 0)), 1.0)
    return int(first[best]), int(last[best]), float(ratio), float(p)
