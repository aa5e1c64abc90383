"""Finding the best of several scenarios with few runs: all share their luck, and the clearly worse drop out early."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.arguments import argument
from farmspread.model.ensemble import Landscape
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted, suggestion, warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.costs import can_cull, can_vaccinate, check_prices
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import run_replicates
from farmspread.simulation.sharing import SHARED, clusters, shared_error
from farmspread.simulation.statistics import standard_error
from farmspread.simulation.workers import Workers

OBJECTIVES = ("impact", "animals_culled", "duration_days", "doses", "cost", "infected")
PENDING = ("pending_impact", "pending_animals_culled", "pending_doses", "pending_cost")
COMPARED = (*OBJECTIVES, "backlog", "still_infected", *PENDING)  # the measures that a search keeps of every policy
DEFAULT_TOLERANCE = 0.05

_SHORT_NAMES = {"animals": "animals_culled", "duration": "duration_days"}
_FIRST_ROUND, _MOST_PER_POLICY = 256, 16_384
_MOST_TO_CLASSIFY = 2048  # for a policy that is not the best, but may be practically as good
_FURTHER_RUNS = 50_000  # over all policies, after the first round
_CLEAR = 2.5  # standard errors; above 1.96, since a policy is looked at in every round
_NEGLIGIBLE = 0.01  # of the best score: a rival that cannot win by more than this needs no more runs


def charged(runs: pd.DataFrame, measure: str) -> Floats:
    """A measure with what `max_days` left pending of it, so that no policy gains by leaving work undone."""
    return np.asarray(runs[measure] + runs.get(f"pending_{measure}", 0), np.float64)


def warn_of_cut_off(compared: Sequence[pd.DataFrame]) -> None:
    """Each policy's runs."""
    if any(not runs["ended"].all() or runs["pending_impact"].any() for runs in compared):
        warn(
            "Some runs were cut off at max_days. Each policy is charged for the farms that it leaves infected or "
            "waiting, but not for any that those would go on to infect. To judge whole outbreaks, raise max_days."
        )


@dataclass(frozen=True)
class Objective:
    """A measure of the runs, as `charged`, to be made least in its mean or in an upper quantile."""

    measure: str = "impact"
    quantile: float | None = None

    def __post_init__(self) -> None:
        name = str(self.measure).replace("-", "_")
        object.__setattr__(self, "measure", _SHORT_NAMES.get(name, name))
        if self.measure not in OBJECTIVES:
            raise InputError(f"There is no objective {quoted(name)}. {suggestion(name, OBJECTIVES)}")
        if self.quantile is not None and not 0.5 <= self.quantile < 1:
            raise InputError(f"The quantile is {self.quantile:g}. Give one from 0.5 to below 1, such as 0.95.")

    def check(self, landscape: Landscape, scenarios: Sequence[Scenario]) -> None:
        """Refuse a measure that cannot tell these policies apart, or that would leave out part of what they do."""
        if self.measure == "cost":
            check_prices(landscape, scenarios)
        culls, instead = any(map(can_cull, scenarios)), argument("objective", "infected")
        if self.measure in ("impact", "animals_culled") and not culls:
            raise InputError(f"No policy culls any farm, so {self.measure} is 0 for all. Give {instead}.")
        if self.measure == "doses" and not any(map(can_vaccinate, scenarios)):
            raise InputError(f"No policy vaccinates, so doses is 0 for all. Give {instead}.")
        if self.measure == "animals_culled" and not all(one.species for one in scenarios):
            raise InputError(f"A scenario with no species counts no animals. Give {argument('objective', 'impact')}.")

    def scores(self, runs: pd.DataFrame) -> Floats:
        """A value for each run, whose mean is the objective and whose spread gives its error.

        For a quantile this is its influence function, with the density taken from the order statistics about it.
        """
        values, share = charged(runs, self.measure), self.quantile
        if share is None:
            return values
        reach = 2 * math.sqrt(share * (1 - share) / len(values))
        shares = np.clip([share - reach, share, share + reach], 0, 1)
        low, level, high = np.quantile(values, shares)
        above = pd.Series(values).rank(method="first").to_numpy() > share * len(values)
        return np.asarray(level + (above - above.mean()) * (high - low) / (shares[2] - shares[0]))


class Estimate(NamedTuple):
    mean: float
    se: float


@dataclass(frozen=True)
class Search:
    """Each scenario's runs, from replicate 0. None has more than the best."""

    objective: Objective
    runs: list[pd.DataFrame]
    best: int

    def loss(self, place: int, objective: Objective | None = None) -> Estimate:
        """How much worse than the best a scenario is, on the replicates that they share."""
        differences = self.differences(place, objective or self.objective)
        return Estimate(float(differences.mean()), standard_error(differences, self.runs[place]))

    def score(self, place: int, objective: Objective | None = None) -> Estimate:
        """The best's score plus the loss, so that scenarios with fewer runs stay comparable."""
        objective = objective or self.objective
        best, differences = objective.scores(self.runs[self.best]), self.differences(place, objective)
        shared = len(differences)
        if shared == len(best):
            own = objective.scores(self.runs[place])
            return Estimate(float(own.mean()), standard_error(own, self.runs[place]))
        covariance = np.cov(best[:shared], differences)[0, 1]
        variance = differences.var(ddof=1) / shared + (best.var(ddof=1) + 2 * covariance) / len(best)
        parts = best + np.pad(differences - differences.mean(), (0, len(best) - shared)) * len(best) / shared
        error = max(
            math.sqrt(max(variance, 0)), shared_error(parts, np.ones(len(best)), clusters(self.runs[self.best]))
        )
        return Estimate(max(float(best.mean() + differences.mean()), 0.0), error)

    def mean(self, place: int, measure: str) -> float:
        """Of any column, made comparable as a score is."""
        own, best = self.runs[place][measure], self.runs[self.best][measure]
        if not own.any():
            return float(own.mean())
        return max(float(own.mean() + (best.mean() - best[: len(own)].mean() if best.notna().all() else 0)), 0.0)

    def differences(self, place: int, objective: Objective) -> Floats:
        own = self.runs[place]
        return objective.scores(own) - objective.scores(self.runs[self.best].iloc[: len(own)])


def search(
    prepared: Prepared,
    scenarios: Sequence[Scenario],
    objective: Objective,
    replicates: int | None,
    seed: int,
    workers: Workers,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Search:
    """Run each scenario `replicates` times, or if that is None, double the runs of those still in contention."""
    runs = [pd.DataFrame()] * len(scenarios)

    def extend(places: list[int], count: int) -> None:
        for have in sorted({len(runs[place]) for place in places} - {count}):
            group = [place for place in places if len(runs[place]) == have]
            label = f"Running {len(group):,} of {len(scenarios):,} policies to {count:,} replicates"
            chosen = [scenarios[place] for place in group]
            outcomes = run_replicates(prepared, chosen, range(have, count), seed, workers, label=label)
            for place, outcome in zip(group, outcomes, strict=True):
                more = outcome.runs.filter(["replicate", *COMPARED, "ended", *SHARED])
                runs[place] = pd.concat([runs[place], more], ignore_index=True) if have else more

    def standing() -> Search:
        full = [place for place, own in enumerate(runs) if len(own) == count]
        return Search(objective, runs, min(full, key=lambda place: objective.scores(runs[place]).mean()))

    first = max(_FIRST_ROUND, math.ceil(20 / (1 - (objective.quantile or 0))))  # enough runs beyond the quantile
    count = replicates or math.ceil(min(first, _MOST_PER_POLICY) / prepared.strands) * prepared.strands
    budget = len(scenarios) * count + _FURTHER_RUNS
    extend(list(range(len(scenarios))), count)
    while replicates is None and 2 * count <= _MOST_PER_POLICY:
        now = standing()
        rivals = _rivals(now, tolerance if count < _MOST_TO_CLASSIFY else None)
        room = budget - sum(map(len, runs)) - count
        rivals = rivals[: int((np.cumsum([2 * count - len(runs[place]) for place in rivals]) <= room).sum())]
        if not rivals:
            break
        count *= 2
        extend([now.best, *rivals], count)
    # One that was dropped against an earlier leader may look better than the last.
    while ahead := [place for now in [standing()] for place in range(len(runs)) if now.loss(place).mean < 0]:
        if all(len(runs[place]) == count for place in ahead):  # a tie, but for rounding
            break
        extend(ahead, count)
    return standing()


def _rivals(now: Search, tolerance: float | None) -> list[int]:
    """Those that could still win, or whose being within the tolerance is still open. The most promising first."""
    best = now.score(now.best).mean
    hopes = {}
    for place in range(len(now.runs)):
        differences = now.differences(place, now.objective)
        loss, se = differences.mean(), standard_error(differences)  # more runs cannot lessen the error that they share
        could_win = loss - _CLEAR * se < 0 and _CLEAR * se > _NEGLIGIBLE * best
        if could_win or (tolerance is not None and abs(loss - tolerance * best) < _CLEAR * se):
            hopes[place] = loss / se
    return sorted(hopes, key=lambda place: hopes[place])
