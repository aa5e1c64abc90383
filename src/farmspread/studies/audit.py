"""What does each way of hiding the farms cost in accuracy?"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.arguments import argument
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms, Floats
from farmspread.model.findings import Findings
from farmspread.model.messages import progress, warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import farm_rates
from farmspread.simulation.replicates import run_replicates
from farmspread.simulation.reproduction import farm_reproduction_numbers
from farmspread.simulation.statistics import Z95, spread_between_landscapes, standard_error
from farmspread.simulation.workers import Workers
from farmspread.studies import prevalence, privacy
from farmspread.studies.policies import Policy
from farmspread.studies.search import Estimate, Objective, search
from farmspread.studies.versions import TRUTH, Version

_USUAL_CELL_KM = 4.0
_QUANTILES = np.arange(1, 200) / 200


@dataclass(frozen=True)
class Limits:
    min_farms: int
    min_area_km2: float
    max_error: float
    max_take_off_error: float
    max_map_error: float


@dataclass(frozen=True)
class Audit:
    farms: Farms
    scenario: Scenario
    replicates: int
    limits: Limits
    index_farm: str | None
    policies: Sequence[Policy]
    objective: Objective
    seed: int
    workers: Workers

    def run(self, versions: Sequence[Version]) -> Findings:
        sizes = [one.cell_km for one in versions if one.cell_km and one.kind != "cells"] or [_USUAL_CELL_KM]
        map_km = min(sizes, key=lambda size: abs(math.log(size / _USUAL_CELL_KM)))
        truth = Prepared(self.farms)
        for scenario in (self.scenario, *(policy.scenario for policy in self.policies)):
            truth.check(scenario)
        index = self.index_farm or next(iter(self.scenario.seeding.ids), None) or self._most_infectious(truth)
        from_index = self.scenario.with_settings({"seeding.ids": [index]})
        stand_ins = self._places([index, *self.scenario.seeding.ids])
        rows: list[dict[str, Any]] = []
        quantiles, cells, picks = [], [], []
        with progress("Comparing versions", len(versions) + 1) as advance:
            runs_from_index = prevalence.runs_needed(truth, from_index, self.replicates, self.seed, self.workers)
            for version in [Version(TRUTH, "truth", lambda *_: (self.farms, privacy.EXPOSED)), *versions]:
                landscape, hiding = version.make(self.seed, self.workers)
                has_ids = isinstance(landscape, Cells) and landscape.members is self.farms
                prepared = truth if not rows else Prepared(landscape, stand_ins={} if has_ids else stand_ins)
                runs, seconds = self._timed_runs(prepared, check=version.kind in ("release", "cells", "farms"))
                spread = prevalence.spread_from_index(prepared, from_index, runs_from_index, self.seed, self.workers)
                if not rows:
                    true_runs, true_spread = runs, spread
                spatial, by_cell = prevalence.compare_spread(true_spread, spread, version.cell_km or map_km)
                row = {"name": version.name, **_errors(true_runs, runs), **spatial, "seconds": seconds}
                rows.append(row | hiding._asdict() | {"kind": version.kind, "cell_km": version.cell_km or math.nan})
                infected = np.quantile(runs["infected"], _QUANTILES, method="inverted_cdf")
                quantiles.append(pd.DataFrame({"name": version.name, "quantile": _QUANTILES, "infected": infected}))
                cells.append(by_cell.assign(name=version.name))
                picks += [self._best_policy(prepared)] if self.policies else []
                advance(1)
        comparison = pd.DataFrame(rows)
        if self.policies:
            comparison = comparison.join(self._policy_losses(truth, picks))
        comparison = _judged(comparison, self.limits)
        if all(one.empty for one in cells):
            warn(
                f"Too few outbreaks from farm {index} grew large to compare where they go. See "
                f"{argument('index_farm')}."
            )
        summary = {
            "recommended": _recommended(comparison, self.limits),
            "limits": vars(self.limits),
            "replicates": self.replicates,
            "index_farm": index,
            "runs_from_index_farm": runs_from_index,
            "large_above": true_spread.batches[0].large_above,
            "map_cell_km": map_km,
            "varied": list(self.policies[0].values) if self.policies else [],
            "objective": vars(self.objective),
            "landscape": describe_landscape(truth, self.scenario),
        }
        columns = ["name", "cell_km", "x_min", "y_min", "farms", "true_prevalence", "prevalence"]
        tables = {"sizes": pd.concat(quantiles, ignore_index=True)}
        tables["prevalence"] = pd.concat([one for one in cells if len(one)] or cells, ignore_index=True).reindex(
            columns=columns
        )
        return Findings(summary, {"comparison": comparison} | tables)

    def _most_infectious(self, truth: Prepared) -> str:
        numbers = farm_reproduction_numbers(truth.on_day_0(self.scenario, 0), self.workers)
        return str(self.farms.ids[truth.layout().rows[numbers.argmax()]])

    def _places(self, ids: list[str]) -> dict[str, tuple[float, float, float]]:
        rows, tran = self.farms.rows_of(ids, argument("index_farm")), farm_rates(self.farms, self.scenario).tran
        return {
            one: (self.farms.x_km[row], self.farms.y_km[row], tran[row]) for one, row in zip(ids, rows, strict=True)
        }

    def _timed_runs(self, prepared: Prepared, check: bool) -> tuple[pd.DataFrame, float]:
        if check:
            prepared.check(self.scenario)
        prepared.model(self.scenario)
        started = time.perf_counter()
        [outcome] = run_replicates(prepared, [self.scenario], range(self.replicates), self.seed, self.workers)
        return outcome.runs, time.perf_counter() - started

    def _best_policy(self, prepared: Prepared) -> tuple[int, int, float]:
        """Its place among the policies, the replicates that chose it, and its score there."""
        found = search(
            prepared, [one.scenario for one in self.policies], self.objective, None, self.seed, self.workers, 0
        )
        return found.best, len(found.runs[found.best]), found.score(found.best).mean

    def _policy_losses(self, truth: Prepared, picks: list[tuple[int, int, float]]) -> pd.DataFrame:
        """Each version's pick against the truth's own, on the true farms and on luck that chose neither."""
        places, used = sorted({place for place, _, _ in picks}), max(count for _, count, _ in picks)
        scenarios, fresh = [self.policies[place].scenario for place in places], range(used, used + self.replicates)
        outcomes = run_replicates(truth, scenarios, fresh, self.seed, self.workers, label="Trying each pick")
        scores = {place: self.objective.scores(one.runs) for place, one in zip(places, outcomes, strict=True)}
        best, rows = scores[picks[0][0]], []
        for place, _, own_score in picks:
            loss = scores[place] - best
            row = {f"best_{key}": value for key, value in self.policies[place].values.items()} | {
                "best_score": own_score
            }
            row |= {"policy_loss": loss.mean(), "policy_loss_se": standard_error(loss)}
            rows.append(row | {"policy_loss_share": loss.mean() / best.mean() if best.mean() else 0.0})
        return pd.DataFrame(rows)


def _mean(runs: pd.DataFrame, values: pd.Series) -> Estimate:
    """For an ensemble, the error allows for the landscapes that might have been drawn."""
    errors = [standard_error(values)]
    if "landscape" in runs:
        errors.append(spread_between_landscapes(values, runs["landscape"])["se"])
    return Estimate(float(values.mean()), float(np.fmax.reduce(errors)))


def _errors(true_runs: pd.DataFrame, runs: pd.DataFrame) -> dict[str, float]:
    found: dict[str, float] = {}
    independent = runs is not true_runs
    for name, ratio, column in (
        ("mean_infected", "size_ratio", "infected"),
        ("mean_duration_days", "duration_ratio", "duration_days"),
    ):
        true, own = (_mean(one, one[column]) for one in (true_runs, runs))
        value = own.mean / true.mean if true.mean else math.nan
        error = math.hypot(own.se, value * true.se) / true.mean * independent if true.mean else math.nan
        found |= {name: own.mean, ratio: value, f"{name}_se": own.se, f"{ratio}_se": error}
    true, own = (_mean(one, one["infected"] > TAKE_OFF_ABOVE) for one in (true_runs, runs))
    found |= {"take_off": own.mean, "take_off_se": own.se, "take_off_error": own.mean - true.mean}
    found["take_off_error_se"] = math.hypot(true.se, own.se) * independent
    return found | _distribution_gap(*(np.sort(one["infected"].to_numpy()) for one in (true_runs, runs)))


def _distribution_gap(true: Floats, own: Floats) -> dict[str, float]:
    """Kolmogorov and Smirnov's distance, with the error of the two shares where it is reached."""
    shares = np.array([np.searchsorted(one, np.r_[true, own], "right") / len(one) for one in (true, own)])
    widest = shares[:, np.abs(shares[0] - shares[1]).argmax()]
    return {"size_distance": np.ptp(widest), "size_distance_se": math.sqrt((widest * (1 - widest)).sum() / len(own))}


def _against_limits(table: pd.DataFrame, limits: Limits) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """Each version's errors, their standard errors, and the limits. The map counts only if the truth has one."""
    allowed = {"size_ratio": limits.max_error, "take_off_error": limits.max_take_off_error}
    if pd.notna(table["map_error"].iloc[0]):
        allowed["map_error"] = limits.max_map_error
    errors = table[list(allowed)].assign(size_ratio=table["size_ratio"] - 1).abs()
    return errors, table[[f"{name}_se" for name in allowed]].set_axis(errors.columns, axis=1), pd.Series(allowed)


def _judged(table: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    exposures = table[["share_alone", "share_under_threshold", "share_dominated"]]
    errors, standard, allowed = _against_limits(table, limits)
    return table.assign(
        meets_privacy=exposures.eq(0).all(axis=1) & (table["smallest_area_km2"] >= limits.min_area_km2),
        meets_accuracy=(errors <= allowed).all(axis=1),
        accuracy_is_clear=(errors + Z95 * standard <= allowed).all(axis=1)
        | (errors - Z95 * standard > allowed).any(axis=1),
    )


def _recommended(table: pd.DataFrame, limits: Limits) -> Any:
    """Of those that meet every limit, the one that uses the least of its limits on size and map."""
    errors, _, allowed = _against_limits(table, limits)
    used = (errors / allowed.clip(lower=1e-9)).drop(columns="take_off_error").max(axis=1)
    fit = table["meets_privacy"] & table["meets_accuracy"]
    return table["name"][used[fit].idxmin()] if fit.any() else None
