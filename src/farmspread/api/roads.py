"""The verbs on roads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from farmspread.api.fit import CasesLike, as_cases
from farmspread.api.inputs import FarmsLike, ScenarioLike, as_farms, as_scenario
from farmspread.api.job import Input, Job, whole_number
from farmspread.api.result import Result, as_plotly
from farmspread.api.routing import BarrierLike, RoadsLike, as_barrier, as_roads
from farmspread.api.summaries.roads import BarrierSummary, RoadDistancesSummary, RouteTestSummary
from farmspread.model.messages import warn
from farmspread.model.scenario import Scenario
from farmspread.report import roads as report
from farmspread.report.page import Page
from farmspread.roads.router import ROUTES, Router
from farmspread.studies.routes import barrier_effect, route_distances, route_tests

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class RoadDistancesResult(Result):
    """Routes between all pairs of farms within a radius."""

    kind = "roads distances"
    summary: RoadDistancesSummary

    @property
    def distances(self) -> pd.DataFrame:
        """A row for each pair. A route that does not exist is infinite."""
        return self.tables["distances"]

    def route_scenario(self, route: str = "shortest") -> Scenario:
        """The scenario with a kernel over routes that gives as much transmission as its own over straight lines."""
        routed = self.scenario.with_settings({"roads.route": route}).to_dict()
        return Scenario.from_dict(routed | {"kernel": self.summary.route_kernels[route]})

    def plot_map(self) -> "Figure":
        """The mean ratio of shortest route to straight line, in 3 km squares."""
        return as_plotly(report.detour_map(self))

    def _answer(self) -> list[str]:
        return report.distances_answer(self)

    def _page(self) -> Page:
        return report.distances_page(self)

    def _texts(self) -> dict[str, str]:
        return {f"scenario-{route}.toml": self.route_scenario(route).to_toml() for route in ROUTES}


class RouteTestResult(Result):
    """Whether routes or straight lines better predict who was infected."""

    kind = "roads test"
    summary: RouteTestSummary

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each test that one distance is `better` `than` another, under each assumption."""
        return self.tables["tests"]

    @property
    def p_values(self) -> dict[str, float]:
        """Under the scenario's own assumptions, by names such as "shortest_better_than_euclidean"."""
        return dict(self.summary["p_values"])

    def _answer(self) -> list[str]:
        return report.test_answer(self)

    def _page(self) -> Page:
        return report.test_page(self)


class BarrierResult(Result):
    """What a barrier does to transmission across it."""

    kind = "roads barrier"
    summary: BarrierSummary

    @property
    def p_value(self) -> float | None:
        """Of the Kolmogorov-Smirnov test, if there were cases on both sides."""
        return self.summary.p_value

    @property
    def reduction(self) -> pd.DataFrame:
        """For each farm near the barrier, the share of its reproduction number across it that the detour removes."""
        return self.tables["reduction"]

    def plot_map(self) -> "Figure":
        """A map of that reduction."""
        return as_plotly(report.reduction_map(self))

    def _answer(self) -> list[str]:
        return report.barrier_answer(self)

    def _page(self) -> Page:
        return report.barrier_page(self)


def _start(
    job: Job,
    farms: FarmsLike,
    scenario: ScenarioLike,
    roads: RoadsLike,
    radius_km: float | None,
    inputs: Mapping[str, Input | None],
    options: Mapping[str, Any],
) -> tuple[Router, Scenario]:
    """Herds only weight these analyses, so species that the farms lack are done without."""
    chosen = as_scenario(scenario).with_settings({} if radius_km is None else {"roads.radius_km": radius_km})
    register, road_map = as_farms(farms, chosen.species), as_roads(roads)
    absent = register.source.absent_species
    if lacking := [name for name in chosen.species if name not in register.herds or name in absent]:
        kept = {name: values for name, values in chosen.species.items() if name not in lacking}
        chosen = chosen.with_settings({"species": kept, "regions": {}, "control.vaccination.radius_km": 0})
        if inputs:
            warn(f"{register.source.name} has no {' or '.join(lacking)}, so farms are not weighted by them.")
    job.start(chosen, {"landscape": register, "roads": road_map, **inputs}, options)
    return Router(road_map, register, chosen.roads, job.workers.threads.run), chosen


def road_distances(
    farms: FarmsLike,
    scenario: ScenarioLike = None,
    *,
    roads: RoadsLike,
    radius_km: float | None = None,
    jobs: int | None = None,
) -> RoadDistancesResult:
    """The shortest and quickest routes between all farms within `radius_km` (10) of each other in a straight line.

    Speeds and access to the network are the scenario's `roads` settings.
    """
    with Job(0, jobs) as job:
        return job.finish(RoadDistancesResult, route_distances(*_start(job, farms, scenario, roads, radius_km, {}, {})))


def route_test(
    farms: FarmsLike,
    scenario: ScenarioLike = None,
    *,
    roads: RoadsLike,
    cases: CasesLike,
    radius_km: float | None = None,
    resamples: int = 1000,
    seed: int | None = None,
    jobs: int | None = None,
) -> RouteTestResult:
    """Test whether routes predict the `cases` better than straight lines do, and the reverse (Savill et al. 2006)."""
    with Job(seed, jobs) as job:
        listed, resamples = as_cases(cases), whole_number("resamples", resamples, 20, 1_000_000)
        router, chosen = _start(job, farms, scenario, roads, radius_km, {"cases": listed}, {"resamples": resamples})
        return job.finish(RouteTestResult, route_tests(router, listed, chosen, resamples, job.seed))


def barrier_test(
    farms: FarmsLike,
    scenario: ScenarioLike = None,
    *,
    roads: RoadsLike,
    barrier: BarrierLike,
    cases: CasesLike | None = None,
    radius_km: float | None = None,
    jobs: int | None = None,
) -> BarrierResult:
    """Map how far going round a `barrier` cuts transmission across it, and with `cases`, test whether that matters."""
    with Job(0, jobs) as job:
        lines, listed = as_barrier(barrier), None if cases is None else as_cases(cases)
        router, chosen = _start(job, farms, scenario, roads, radius_km, {"barrier": lines, "cases": listed}, {})
        return job.finish(BarrierResult, barrier_effect(router, lines, listed, chosen))
