"""Which control is best?"""

import math
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.calendar import calendar_for
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, warn
from farmspread.simulation.costs import warn_of_missing_price
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.distances import describe_distances
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.sharing import errors_in_95, independent_starts
from farmspread.simulation.statistics import spread_between_landscapes, standard_error, summarise_runs
from farmspread.simulation.workers import Workers
from farmspread.studies.policies import Policy, is_date
from farmspread.studies.search import COMPARED, Objective, Search, charged, search, warn_of_cut_off
from farmspread.studies.uncertainty.decision import weigh_policies
from farmspread.studies.uncertainty.design import Design

_FRESH_REPLICATES = 4000
_RUNS_IN_ALL, _FEWEST_RUNS, _MOST_RUNS = 100_000, 1024, 8192


def optimise_policy(
    prepared: Prepared,
    policies: list[Policy],
    objective: Objective,
    replicates: int | None,
    tolerance: float,
    seed: int,
    workers: Workers,
    design: Design | None = None,
) -> Findings:
    for policy in policies:
        prepared.check(policy.scenario)
    objective.check(prepared.landscape, [policy.scenario for policy in policies])
    each = replicates
    if design is not None and each is None:  # a policy that is poor on average may be the best at some values
        each = math.ceil(runs_under_uncertainty(len(policies)) / prepared.strands) * prepared.strands
    found = search(prepared, [policy.scenario for policy in policies], objective, each, seed, workers, tolerance)
    winner, used = policies[found.best], len(found.runs[found.best])
    # The winner was picked partly for its luck, so its score is taken from replicates that played no part.
    fresh = range(used, used + (replicates or _FRESH_REPLICATES))
    [outcome] = run_replicates(
        prepared, [winner.scenario], fresh, seed, workers, Keep(groups=True), label="Scoring the best afresh"
    )
    scores, curve = objective.scores(outcome.runs), _curve(policies, found, tolerance)
    good, doses = curve[curve["as_good"]], curve["mean_doses"] + curve["mean_pending_doses"]
    pending = any(runs.filter([f"pending_{objective.measure}"]).any(axis=None) for runs in (*found.runs, outcome.runs))
    warn_of_missing_price(prepared.landscape, winner.scenario)
    summary = {
        "best": winner.values,
        "objective": vars(objective) | {"tolerance": tolerance, "includes_pending": pending},
        "best_score": {"value": scores.mean(), "se": standard_error(scores, outcome.runs), "replicates": len(fresh)},
        "as_good": [policies[place].values for place in good.index],
        "fewest_doses": policies[doses[good.index].idxmin()].values if doses.any() else None,
        "at_edge": _edges(prepared, policies, found),
        "variance_saved": _variance_saved(found),
        "total_runs": int(curve["replicates"].sum()) + len(fresh),
        "best_runs": summarise_runs(outcome.runs, outcome.large_above),
        "best_scenario": winner.scenario.to_dict(),
        "best_by_landscape": _best_by_landscape(policies, found),
        "landscape": describe_landscape(prepared, winner.scenario),
    }
    warn_of_cut_off(found.runs)
    reach, distances = describe_distances(outcome.distances)
    tables = {"curve": curve, "runs": outcome.runs, **outcome.by_group(), **distances}
    if design is not None:
        alone = len(prepared.members) == 1 and prepared.initial_state is None
        summary["uncertainty"], more = _weigh(design, policies, found, curve, alone)
        tables |= more | {"runs": design.beside(outcome.runs)}
    return Findings(summary | reach, tables)


def runs_under_uncertainty(policies: int) -> int:
    """For each policy, unless the user says."""
    return min(max(_RUNS_IN_ALL // policies, _FEWEST_RUNS), _MOST_RUNS)


def _weigh(
    design: Design, policies: list[Policy], found: Search, curve: pd.DataFrame, alone: bool
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    measure = found.objective.measure
    if found.objective.quantile is not None:
        warn(f"The chances of being best, the regrets and the worth of learning go by the mean of {measure}.")
    scores = np.column_stack([charged(runs, measure) for runs in found.runs])
    decision = weigh_policies(design, scores, found.runs[0], alone)
    choices = pd.DataFrame([policies[place].values for place in decision.choices["policy"]])
    return decision.summary | {"chance_best": decision.chance_best[found.best]}, {
        "curve": curve.assign(chance_best=decision.chance_best, expected_regret=decision.regret),
        "sensitivity": pd.concat([decision.choices[["unknown", "value"]], choices, decision.choices["score"]], axis=1),
    }


def check_tolerance(tolerance: float) -> float:
    if not 0 <= tolerance <= 1:
        raise InputError(f"The tolerance is {tolerance:g}. Give a share from 0 to 1, such as 0.05 for 5%.")
    return tolerance


def _curve(policies: list[Policy], found: Search, tolerance: float) -> pd.DataFrame:
    measure, rows = found.objective.measure, []
    allowed = tolerance * found.score(found.best).mean
    for place, (policy, runs) in enumerate(zip(policies, found.runs, strict=True)):
        score, loss = found.score(place), found.loss(place)
        row = policy.values | found.score(place, Objective(measure))._asdict() | {"replicates": len(runs)}
        row |= {"score": score.mean, "score_se": score.se, "loss": loss.mean}
        reach, values = errors_in_95(independent_starts(runs)) * loss.se, charged(runs, measure)
        row |= {"loss_low": loss.mean - reach, "loss_high": loss.mean + reach}
        row |= {"as_good": loss.mean <= allowed}
        row |= {f"q{round(100 * share):02}": np.quantile(values, share) for share in (0.05, 0.25, 0.5, 0.75, 0.95)}
        row |= {f"mean_{name}": found.mean(place, name) for name in COMPARED}
        if "landscape" in runs:
            spread = spread_between_landscapes(values, runs["landscape"])
            row |= {name: spread[name] for name in ("sd_between_landscapes", "sd_between_runs")}
        rows.append(row)
    return pd.DataFrame(rows)


def _edges(prepared: Prepared, policies: list[Policy], found: Search) -> list[str]:
    """The keys whose best value is the lowest or highest tried. Each gets a warning."""
    if len(policies) > 1 and all(runs.equals(found.runs[0]) for runs in found.runs):
        warn("Every policy gave the very same outbreaks. Check that the measure you vary is switched on.")
        return []
    edges, winner = [], policies[found.best]
    for key, best in winner.values.items():
        tried = {policy.values[key] for policy in policies}
        is_ordered = is_date(key) or all(type(value) in (int, float) for value in tried)
        if is_ordered and best in (min(tried), max(tried)):
            edges.append(key)
            shown, remedy = best if is_date(key) else f"{best:g}", _beyond(prepared, winner, key, best == min(tried))
            warn(f"The best {key}, {shown}, lies at the edge of the range. {remedy}")
    return edges


def _beyond(prepared: Prepared, policy: Policy, key: str, is_lowest: bool) -> str:
    """Whether a wider range could help."""
    value, state = policy.values[key], prepared.initial_state
    match key.split("."):
        case ["changes", name, "day" | "date"] if is_lowest:
            change, calendar = policy.scenario.changes[name], calendar_for(policy.scenario, prepared.origin)
            time = calendar.of_date(change.date, key) if change.date else calendar.of_day(change.day or 0)
            if time <= (state.day if state else 0):
                return "The change then holds from the start of the runs, which is the earliest possible."
    if value == 0:
        return "Nothing tried beats 0."
    if not is_date(key) and not any(_takes(policy, key, value + step * (-1) ** is_lowest) for step in (1e-6, 1)):
        return "The setting can go no further."
    return "Widen the range, since a better value may lie beyond."


def _takes(policy: Policy, key: str, value: float) -> bool:
    try:
        policy.scenario.with_settings({key: value})
    except InputError:
        return False
    return math.isfinite(value)


def _variance_saved(found: Search) -> float | None:
    """The share of the variance of a difference that shared luck removes, for the best against the runner-up."""
    others = [place for place in range(len(found.runs)) if found.loss(place).se > 0]
    if not others:
        return None
    rival = min(others, key=lambda place: found.loss(place).mean)
    shared = len(found.runs[rival])
    own, best = (found.objective.scores(found.runs[place].iloc[:shared]) for place in (rival, found.best))
    return float(1 - np.var(own - best) / (np.var(own) + np.var(best)))


def _best_by_landscape(policies: list[Policy], found: Search) -> list[dict[str, Any]] | None:
    """Among the policies that ran as often as the best."""
    best = found.runs[found.best]
    if "landscape" not in best:
        return None
    scores = {
        place: pd.Series(found.objective.scores(runs)).groupby(runs["landscape"]).mean()
        for place, runs in enumerate(found.runs)
        if len(runs) == len(best)
    }
    return [policies[place].values for place in pd.DataFrame(scores).idxmin(axis=1)]
