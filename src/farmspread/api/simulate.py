"""The verb `simulate`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from farmspread.api.inputs import (
    LandscapeLike,
    MovementsLike,
    ScenarioLike,
    StockingLike,
    as_landscape,
    as_movements,
    as_scenario,
    as_stocking,
    on_grid,
    realised,
)
from farmspread.api.job import Job, PathLike, whole_number
from farmspread.api.result import Result, as_plotly
from farmspread.api.routing import BarrierLike, RoadsLike, detours_for, origins
from farmspread.api.summaries.simulation import SimulationSummary
from farmspread.model.unknowns import choose_unknowns
from farmspread.report import simulate as report
from farmspread.report.page import Page
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.suitability import check_suitable
from farmspread.studies.simulate import simulate_outbreaks
from farmspread.studies.uncertainty.design import with_design

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class SimulationResult(Result):
    """Many outbreaks of one scenario."""

    kind = "simulate"
    summary: SimulationSummary

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each replicate."""
        return self.tables["runs"]

    @property
    def risk(self) -> pd.DataFrame:
        """A row for each farm, or each cell."""
        return self.tables["risk"]

    @property
    def daily(self) -> pd.DataFrame:
        """Quantiles of the epidemic curves."""
        return self.tables["daily"]

    @property
    def events(self) -> pd.DataFrame | None:
        """Who infected whom and when, with reports and culls, if `events=True` was given."""
        return self.tables.get("events")

    def plot_map(self, measure: str = "p_infected") -> "Figure":
        """A map of one column of `risk`."""
        return as_plotly(report.risk_map(self, [measure]))

    def plot_sizes(self) -> "Figure":
        """The distribution of the number of farms infected."""
        return as_plotly(report.size_chart(self))

    def plot_curve(self, measure: str = "reported") -> "Figure":
        """One measure of `daily`, among the outbreaks that took off, or among all if none did."""
        return as_plotly(report.curve_chart(self, measure))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)


def simulate(
    landscape: LandscapeLike,
    scenario: ScenarioLike = None,
    *,
    replicates: int = 1000,
    uncertain: Mapping[str, str] | None = None,
    seed: int | None = None,
    cell_km: float | None = None,
    classes: str | None = None,
    thresholds: Mapping[str, float] | None = None,
    movements: MovementsLike | None = None,
    stocking: StockingLike | None = None,
    roads: RoadsLike | None = None,
    barrier: BarrierLike | None = None,
    events: bool = False,
    jobs: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> SimulationResult:
    """Simulate `replicates` outbreaks on farms, cells, an ensemble or a release.

    `cell_km`, `classes` and `thresholds` first count farms in cells, as `aggregate` does. `roads` replace straight
    lines, everywhere or only across a `barrier`. `stocking` says when each farm holds animals.
    `events` keeps who infected whom. `uncertain` gives settings a prior, such
    as "lognormal(0.12,1.5)", from which the runs draw them.
    `jobs` is the number of cores, by default all; `client` is a Dask client or a scheduler's
    address. Finished chunks are kept in the folder `checkpoint`, from which `resume` takes them up.

    >>> result = simulate(demo_county(), "tildesley2012", replicates=100, seed=1)
    >>> len(result.runs), len(result.risk)
    (100, 8000)
    """
    with Job(seed, jobs, client, checkpoint, resume) as job:
        chosen, replicates = as_scenario(scenario), whole_number("replicates", replicates)
        unknowns = choose_unknowns([chosen], uncertain) if uncertain else None
        chosen = chosen.with_settings(unknowns.medians) if unknowns else chosen
        given, moves, batches = as_landscape(landscape, chosen.species), as_movements(movements), as_stocking(stocking)
        options: dict[str, Any] = {
            "replicates": replicates,
            "cell_km": cell_km,
            "classes": classes,
            "thresholds": thresholds,
        }
        options |= {"uncertain": unknowns.texts} if unknowns else {}
        check_suitable(given, [chosen], cell_km, batches)
        detours = detours_for(given, chosen, roads, barrier, jobs)
        inputs = {"landscape": given, "movements": moves, "stocking": batches, **origins(detours)}
        job.start(chosen, inputs, options | {"events": events})
        simulated = on_grid(realised(given, job, replicates), chosen, cell_km, classes, thresholds)
        prepared, design = with_design(
            Prepared(simulated, moves, detours, stocking=batches), unknowns, replicates, job.seed
        )
        return job.finish(
            SimulationResult, simulate_outbreaks(prepared, chosen, replicates, job.seed, job.workers, events, design)
        )
