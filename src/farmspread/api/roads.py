"""The verbs on roads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from farmspread.api.fit import CasesLike, Day, as_cases, as_day
from farmspread.api.inputs import FarmsLike, ScenarioLike, as_farms, as_scenario
from farmspread.api.job import Input, Job, whole_number
from farmspread.api.result import Result, as_plotly
from farmspread.api.routing import BarrierLike, RoadsLike, as_barrier, as_roads
from farmspread.api.summaries.roads import BarrierSummary, RoadDistancesSummary, RouteTestSummary
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.messages import InputError, warn
from farmspread.model.scenario import Scenario
from farmspread.report import roads as report
from farmspread.report.page import Page
from farmspread.roads.router import ROUTES, Router
from farmspread.roads.transmissions import days_of
from farmspread.studies.routes import AS_IN_THE_PAPER, barrier_effect, route_distances, route_tests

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


def _scenario_for_tests(scenario: ScenarioLike) -> Scenario:
    return as_scenario(AS_IN_THE_PAPER if scenario is None else scenario)


def _choice_of_cases(cases: Cases, since: Day | None, confirmed_only: bool) -> tuple[float | None, dict[str, Any]]:
    """The first day that counts, and the options as a result records them."""
    day = as_day(since, cases.first_date, cases.source.name, "since")
    return day, {
        "since": None if day is None else day_in_words(day, cases.first_date),
        "confirmed_only": confirmed_only,
    }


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
    since: Day | None = None,
    confirmed_only: bool = False,
    radius_km: float | None = None,
    resamples: int = 1000,
    seed: int | None = None,
    jobs: int | None = None,
) -> RouteTestResult:
    """Test whether routes predict the `cases` better than straight lines do, and the reverse (Savill et al. 2006).

    Only spread `since` that day or date counts. With `confirmed_only`, a case whose status is not positive counts as
    culled pre-emptively. With no `scenario`, the latent period and the species' weights are the paper's.
    """
    with Job(seed, jobs) as job:
        listed, resamples = as_cases(cases), whole_number("resamples", resamples, 20, 1_000_000)
        day, choice = _choice_of_cases(listed, since, confirmed_only)
        inputs, options = {"cases": listed}, choice | {"resamples": resamples}
        router, chosen = _start(job, farms, _scenario_for_tests(scenario), roads, radius_km, inputs, options)
        days = days_of(router.farms, listed, chosen.disease, day, confirmed_only)
        return job.finish(RouteTestResult, route_tests(router, listed.source.name, days, chosen, resamples, job.seed))


def barrier_test(
    farms: FarmsLike,
    scenario: ScenarioLike = None,
    *,
    roads: RoadsLike,
    barrier: BarrierLike,
    cases: CasesLike | None = None,
    since: Day | None = None,
    confirmed_only: bool = False,
    radius_km: float | None = None,
    jobs: int | None = None,
) -> BarrierResult:
    """Map how far going round a `barrier` cuts transmission across it, and with `cases`, test whether that matters.

    The rest is as for `route_test`.
    """
    with Job(0, jobs) as job:
        lines, listed = as_barrier(barrier), None if cases is None else as_cases(cases)
        if listed is None and (since is not None or confirmed_only):
            raise InputError(
                f"{argument('since')} and {argument('confirmed_only', True)} choose among the cases. Give "
                f"{argument('cases')} too."
            )
        inputs = {"barrier": lines, "cases": listed}
        day, choice = (None, {}) if listed is None else _choice_of_cases(listed, since, confirmed_only)
        router, chosen = _start(job, farms, _scenario_for_tests(scenario), roads, radius_km, inputs, choice)
        days = None if listed is None else days_of(router.farms, listed, chosen.disease, day, confirmed_only)
        return job.finish(BarrierResult, barrier_effect(router, lines, days, chosen))
