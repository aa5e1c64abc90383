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
from farmspread.model.farms import Farms
from farmspread.model.findings import Findings
from farmspread.model.messages import inform, progress, warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import farm_rates
from farmspread.simulation.replicates import run_replicates
from farmspread.simulation.reproduction import farm_reproduction_numbers
from farmspread.simulation.statistics import Z95, standard_error
from farmspread.simulation.workers import Workers
from farmspread.studies import prevalence, privacy
from farmspread.studies.policies import Policy
from farmspread.studies.search import Objective, search, warn_of_cut_off
from farmspread.studies.verdicts import Limits, judged, more_runs_could_matter, recommended, run_errors
from farmspread.studies.versions import TRUTH, Version

_USUAL_CELL_KM = 4.0
_QUANTILES = np.arange(1, 200) / 200


@dataclass(frozen=True)
class Audit:
    farms: Farms
    scenario: Scenario
    replicates: int
    max_replicates: int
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
        if self.policies:
            self.objective.check(self.farms, [policy.scenario for policy in self.policies])
        index = self.index_farm or next(iter(self.scenario.seeding.ids), None) or self._most_infectious(truth)
        from_index = self.scenario.with_settings({"seeding.ids": [index], "seeding.places_km": ()})
        stand_ins = self._places([index, *self.scenario.seeding.ids])
        ids = self.farms.ids[truth.layout().rows]
        rows: list[dict[str, Any]] = []
        quantiles, cells, picks = [], [], []
        with progress("Comparing versions", len(versions) + 1) as advance:
            # On a first run, the simulator may still be compiling on another core while this is drawn.
            ready = {one.name: one.make(self.seed, self.workers) for one in versions[-1:] if one.kind == "release"}
            true_runs = _Runs(self, truth)
            inform(_first_finding(true_runs.first(self.replicates)))
            runs_from_index = prevalence.runs_needed(truth, from_index, self.replicates, self.seed, self.workers)
            for version in [Version(TRUTH, "truth", lambda *_: (self.farms, privacy.EXPOSED)), *versions]:
                landscape, hiding = ready.get(version.name) or version.make(self.seed, self.workers)
                has_ids = isinstance(landscape, Cells) and landscape.members is self.farms
                prepared = (
                    Prepared(landscape, stand_ins={} if has_ids else stand_ins, numbered_as=ids) if rows else truth
                )
                if version.kind in ("release", "cells", "farms"):
                    prepared.check(self.scenario)
                spread = prevalence.spread_from_index(prepared, from_index, runs_from_index, self.seed, self.workers)
                if not rows:
                    true_spread = spread
                spatial, by_cell = prevalence.compare_spread(true_spread, spread, version.cell_km or map_km)
                own = _Runs(self, prepared) if rows else true_runs
                row = {"name": version.name, **self._errors(true_runs, own, spatial), **spatial, "seconds": own.seconds}
                row |= hiding._asdict() | {"kind": version.kind, "cell_km": version.cell_km or math.nan}
                rows.append(row | {"replicates": len(own.table)})
                quantiles.append(own.quantiles(version.name))
                cells.append(by_cell.assign(name=version.name))
                picks += [self._best_policy(prepared)] if self.policies else []
                advance(1)
        # The truth has been run further by now, if any version has.
        rows[0] |= run_errors(true_runs.table, true_runs.table)
        rows[0]["replicates"] = len(true_runs.table)
        quantiles[0] = true_runs.quantiles(TRUTH)
        comparison = pd.DataFrame(rows)
        if self.policies:
            comparison = comparison.join(self._policy_losses(truth, picks))
        comparison = judged(comparison, self.limits)
        if all(one.empty for one in cells):
            warn(
                f"Too few outbreaks from farm {index} grew large to compare where they go. See "
                f"{argument('index_farm')}."
            )
        summary = {
            "recommended": recommended(comparison, self.limits),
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
        at = self.farms.rows_of([index], argument("index_farm"))
        tables["index_farm"] = self.farms.to_frame().iloc[at][["id", "x_km", "y_km"]].reset_index(drop=True)
        tables["prevalence"] = pd.concat([one for one in cells if len(one)] or cells, ignore_index=True).reindex(
            columns=columns
        )
        return Findings(summary, {"comparison": comparison} | tables)

    def _most_infectious(self, truth: Prepared) -> str:
        numbers = farm_reproduction_numbers(truth.on_day_0(self.scenario, 0), self.workers)
        inform(
            f"Among susceptible farms, an infected one infects {numbers.mean():.2f} on average before it is removed."
        )
        return str(self.farms.ids[truth.layout().rows[numbers.argmax()]])

    def _places(self, ids: list[str]) -> dict[str, tuple[float, float, float]]:
        rows, tran = self.farms.rows_of(ids, argument("index_farm")), farm_rates(self.farms, self.scenario).tran
        return {
            one: (self.farms.x_km[row], self.farms.y_km[row], tran[row]) for one, row in zip(ids, rows, strict=True)
        }

    def _errors(self, true_runs: "_Runs", own: "_Runs", spatial: dict[str, float]) -> dict[str, float]:
        """The runs are doubled, up to `max_replicates`, while more could change the verdict."""
        count = self.replicates
        while True:
            errors = run_errors(true_runs.first(count), own.first(count))
            if count >= self.max_replicates or not more_runs_could_matter(errors | spatial, self.limits):
                return errors
            count = min(2 * count, self.max_replicates)

    def _best_policy(self, prepared: Prepared) -> tuple[int, int, float]:
        """Its place among the policies, the replicates that chose it, and its score there."""
        scenarios = [one.scenario for one in self.policies]
        self.objective.check(prepared.landscape, scenarios)
        found = search(prepared, scenarios, self.objective, None, self.seed, self.workers, 0)
        return found.best, len(found.runs[found.best]), found.score(found.best).mean

    def _policy_losses(self, truth: Prepared, picks: list[tuple[int, int, float]]) -> pd.DataFrame:
        """Each version's pick against the truth's own, on the true farms and on luck that chose neither."""
        places, used = sorted({place for place, _, _ in picks}), max(count for _, count, _ in picks)
        scenarios, fresh = [self.policies[place].scenario for place in places], range(used, used + self.replicates)
        outcomes = run_replicates(truth, scenarios, fresh, self.seed, self.workers, label="Trying each pick")
        warn_of_cut_off([one.runs for one in outcomes])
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


class _Runs:
    """One version's outbreaks, simulated as they are asked for."""

    def __init__(self, audit: Audit, prepared: Prepared) -> None:
        self._audit, self._prepared = audit, prepared
        self.table, self.seconds = pd.DataFrame(), 0.0

    def first(self, count: int) -> pd.DataFrame:
        if count > len(self.table):
            audit, more = self._audit, range(len(self.table), count)
            self._prepared.model(audit.scenario)
            started = time.perf_counter()
            [outcome] = run_replicates(self._prepared, [audit.scenario], more, audit.seed, audit.workers)
            self.seconds = self.seconds or time.perf_counter() - started  # of the runs that every version has
            self.table = pd.concat([self.table, outcome.runs], ignore_index=True) if more.start else outcome.runs
        return self.table[:count]

    def quantiles(self, name: str) -> pd.DataFrame:
        infected = np.quantile(self.table["infected"], _QUANTILES, method="inverted_cdf")
        return pd.DataFrame({"name": name, "quantile": _QUANTILES, "infected": infected})


def _first_finding(runs: pd.DataFrame) -> str:
    took_off = (runs["infected"] > TAKE_OFF_ABOVE).mean()
    mean, error = runs["infected"].mean(), Z95 * standard_error(runs["infected"])
    return f"On the true farms, {took_off:.0%} of outbreaks take off, and the mean is {mean:,.0f} ± {error:,.0f} farms."
