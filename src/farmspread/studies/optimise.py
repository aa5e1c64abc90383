"""Which control is best?"""

import math
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, warn
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.distances import describe_distances
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.statistics import Z95, spread_between_landscapes, standard_error, summarise_runs
from farmspread.simulation.workers import Workers
from farmspread.studies.policies import Policy, is_date
from farmspread.studies.search import OBJECTIVES, Objective, Search, search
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
    good = curve[curve["as_good"]]
    summary = {
        "best": winner.values,
        "objective": {"measure": objective.measure, "quantile": objective.quantile, "tolerance": tolerance},
        "best_score": {"value": scores.mean(), "se": standard_error(scores), "replicates": len(fresh)},
        "as_good": [policies[place].values for place in good.index],
        "fewest_doses": policies[good["mean_doses"].idxmin()].values if curve["mean_doses"].any() else None,
        "at_edge": _edges(policies, found),
        "variance_saved": _variance_saved(found),
        "total_runs": int(curve["replicates"].sum()) + len(fresh),
        "best_runs": summarise_runs(outcome.runs, outcome.large_above),
        "best_scenario": winner.scenario.to_dict(),
        "best_by_landscape": _best_by_landscape(policies, found),
        "landscape": describe_landscape(prepared, winner.scenario),
    }
    if not all(runs["ended"].all() for runs in found.runs):
        warn("Some outbreaks were still going at max_days. That flatters a policy that slows one without ending it.")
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
    scores = np.column_stack([runs[measure].to_numpy(np.float64) for runs in found.runs])
    decision = weigh_policies(design, scores, design.draw_of(found.runs[0]["replicate"]), alone)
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
        row |= {"loss_low": loss.mean - Z95 * loss.se, "loss_high": loss.mean + Z95 * loss.se}
        row |= {"as_good": loss.mean <= allowed}
        row |= {f"q{round(100 * share):02}": runs[measure].quantile(share) for share in (0.05, 0.25, 0.5, 0.75, 0.95)}
        row |= {
            f"mean_{name}": found.score(place, Objective(name)).mean if runs[name].any() else 0.0 for name in OBJECTIVES
        }
        if "landscape" in runs:
            spread = spread_between_landscapes(runs[measure], runs["landscape"])
            row |= {name: spread[name] for name in ("sd_between_landscapes", "sd_between_runs")}
        rows.append(row)
    return pd.DataFrame(rows)


def _edges(policies: list[Policy], found: Search) -> list[str]:
    """The keys whose best value is the lowest or highest tried. Each gets a warning."""
    if len(policies) > 1 and all(runs.equals(found.runs[0]) for runs in found.runs):
        warn("Every policy gave the very same outbreaks. Check that the measure you vary is switched on.")
        return []
    edges = []
    for key, best in policies[found.best].values.items():
        tried = {policy.values[key] for policy in policies}
        is_ordered = is_date(key) or all(type(value) in (int, float) for value in tried)
        if is_ordered and best in (min(tried), max(tried)):
            edges.append(key)
            remedy = "Nothing tried beats 0." if best == 0 else "Widen the range, since a better value may lie beyond."
            shown = best if is_date(key) else f"{best:g}"
            warn(f"The best {key}, {shown}, lies at the edge of the range. {remedy}")
    return edges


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
