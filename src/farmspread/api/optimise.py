"""The verb `optimise`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from farmspread.api.fit import CasesLike, Day, FitLike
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
from farmspread.api.observations import Observations
from farmspread.api.result import Result, as_plotly
from farmspread.api.routing import BarrierLike, RoadsLike, detours_for, origins
from farmspread.api.summaries.simulation import OptimisationSummary
from farmspread.model.arguments import argument
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError
from farmspread.model.scenario import Scenario
from farmspread.model.unknowns import Unknowns, choose_unknowns
from farmspread.report import optimise as report
from farmspread.report import policy_charts
from farmspread.report.page import Page
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.suitability import check_suitable
from farmspread.studies.optimise import check_tolerance, optimise_policy, runs_under_uncertainty
from farmspread.studies.policies import Vary, named_policies, varied_policies
from farmspread.studies.search import DEFAULT_TOLERANCE, Objective
from farmspread.studies.uncertainty.design import with_design

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_HISTORIES = 64


class OptimisationResult(Result):
    """A comparison of policies."""

    kind = "optimise"
    summary: OptimisationSummary

    @property
    def best(self) -> dict[str, Any]:
        """The best value of each varied setting, or the best scenario's name under "scenario"."""
        return self.summary.best

    @property
    def best_scenario(self) -> Scenario:
        """The scenario with the best values, ready to simulate."""
        return Scenario.from_dict(self.summary.best_scenario)

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each policy, with its score and its loss against the best."""
        return self.tables["curve"]

    @property
    def runs(self) -> pd.DataFrame:
        """The fresh replicates of the best policy."""
        return self.tables["runs"]

    def plot_curve(self) -> "Figure":
        """The objective against the varied settings."""
        return as_plotly(policy_charts.curve_chart(self))

    def plot_doses(self) -> "Figure":
        """Impact against doses."""
        return as_plotly(policy_charts.doses_chart(self))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)

    def _texts(self) -> dict[str, str]:
        return {"scenario.toml": self.best_scenario.to_toml()}


def optimise(
    landscape: LandscapeLike,
    scenario: ScenarioLike = None,
    *,
    vary: Vary | None = None,
    compare: Mapping[str, ScenarioLike] | None = None,
    uncertain: Mapping[str, str] | None = None,
    objective: str = "impact",
    quantile: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    replicates: int | None = None,
    seed: int | None = None,
    cell_km: float | None = None,
    classes: str | None = None,
    thresholds: Mapping[str, float] | None = None,
    movements: MovementsLike | None = None,
    stocking: StockingLike | None = None,
    roads: RoadsLike | None = None,
    barrier: BarrierLike | None = None,
    cases: CasesLike | None = None,
    until: Day | None = None,
    fit: FitLike | None = None,
    landscapes: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> OptimisationResult:
    """Find the policy with the least `objective`, in its mean or in an upper `quantile`.

    `vary` gives the values of one or two settings, each as a list or as "first:last:step". Or else `compare` gives
    whole scenarios by name. The objective is impact, animals_culled, duration_days, doses, cost or infected.
    A policy within the share `tolerance` of the best is practically as good. By default replicates go where the
    decision is close; `replicates` fixes them for each policy. With `uncertain` settings, as for `simulate`, each
    policy gets its chance of being best and its expected regret, and each unknown the worth of learning it. With
    `cases`, `until`, `fit` and `landscapes`, as for `forecast`, policies start from that day and are judged on what
    follows. The rest is as for `simulate`.

    >>> rings = {"control.ring_cull.radius_km": [0, 2]}
    >>> optimise(demo_county(), "tildesley2012", vary=rings, replicates=50, seed=1).best
    {'control.ring_cull.radius_km': 2.0}
    """
    with Job(seed, jobs, client, checkpoint, resume) as job:
        if bool(vary) == bool(compare):
            raise InputError(
                f"Give either {argument('vary', {'KEY': ...}, typed='KEY=FIRST:LAST:STEP')}, or two or more "
                f"{argument('compare')} scenarios."
            )
        if compare and scenario is not None:
            raise InputError(
                f"Compared scenarios stand alone. Leave out {argument('scenario')}, or give it as another "
                f"{argument('compare')}."
            )
        goal, tolerance = Objective(objective, quantile), check_tolerance(tolerance)
        replicates = None if replicates is None else whole_number("replicates", replicates, 2)
        if cases is None and (until, fit, landscapes) != (None, None, None):
            raise InputError(
                f"{argument('until')}, {argument('fit')} and {argument('landscapes')} describe an outbreak under way. "
                f"Give its {argument('cases')} too."
            )
        observed = None if cases is None else Observations(cases, until, fit)
        as_run = observed.scenario if observed else as_scenario
        named = {name: as_run(as_scenario(one)) for name, one in (compare or {}).items()}
        chosen = next(iter(named.values())) if named else as_run(scenario)
        unknowns = _unknowns(uncertain, list(named.values()) or [chosen], vary or {}, observed) if uncertain else None
        if unknowns:
            named = {name: one.with_settings(unknowns.medians) for name, one in named.items()}
            chosen = chosen.with_settings(unknowns.medians)
        policies = named_policies(named) if named else varied_policies(chosen, vary or {})
        species = dict.fromkeys(name for policy in policies for name in policy.scenario.species)
        given, moves, batches = as_landscape(landscape, species), as_movements(movements), as_stocking(stocking)
        hosts = observed.take_hosts(given, species, landscapes, movements=moves, stocking=batches) if observed else None
        options: dict[str, Any] = {
            "policies": [policy.values for policy in policies],
            "compare": {name: one.to_dict() for name, one in named.items()},
            "objective": vars(goal) | {"tolerance": tolerance},
            "replicates": replicates,
            "cell_km": cell_km,
            "classes": classes,
            "thresholds": thresholds,
        }
        check_suitable(given, [policy.scenario for policy in policies], cell_km, batches)
        detours = detours_for(given, chosen, roads, barrier, jobs)
        options |= (observed.options if observed else {}) | ({"uncertain": unknowns.texts} if unknowns else {})
        listed = observed.cases if observed else None
        inputs = {"landscape": given, "movements": moves, "stocking": batches, "cases": listed, **origins(detours)}
        job.start(chosen, inputs, options)
        initial_state, about = None, {}
        if observed is not None and hosts is not None:
            observed.check([policy.scenario for policy in policies], vary or ())
            given, evidence, initial_state = observed.draw(hosts, chosen, _MOST_HISTORIES, job, batches, moves)
            about = observed.about(evidence[0])
        prepared = Prepared(
            on_grid(realised(given, job), chosen, cell_km, classes, thresholds),
            moves,
            detours,
            initial_state,
            stocking=batches,
        )
        prepared, design = with_design(
            prepared, unknowns, replicates or runs_under_uncertainty(len(policies)), job.seed
        )
        found = optimise_policy(prepared, policies, goal, replicates, tolerance, job.seed, job.workers, design)
        return job.finish(OptimisationResult, Findings({**found.summary, **about}, found.tables))


def _unknowns(
    priors: Mapping[str, str], scenarios: list[Scenario], varied: Iterable[str], observed: Observations | None
) -> Unknowns:
    """What the policies differ in is a choice, and what a fit estimates has its posterior."""
    unknowns, name = choose_unknowns(scenarios, priors), argument("uncertain")
    for key in unknowns.priors:
        if key in varied or len({_value(one, key) for one in scenarios}) > 1:
            raise InputError(f"The policies differ in {key}, so it cannot be uncertain too. Leave it out of {name}.")
        if observed and key in observed.estimated:
            raise InputError(f"{key} comes from the fit, which carries its uncertainty. Leave it out of {name}.")
    return unknowns


def _value(scenario: Scenario, key: str) -> Any:
    try:
        return scenario.get(key)
    except InputError:
        return None
