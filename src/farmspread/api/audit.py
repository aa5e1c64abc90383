"""The verb `audit`."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from farmspread.api.inputs import FarmsLike, LandscapeLike, ScenarioLike, as_farms, as_landscape, as_scenario
from farmspread.api.job import Job, PathLike, bounded_number, whole_number
from farmspread.api.regions import map_of, outlines_of, plots_of
from farmspread.api.release import publishable
from farmspread.api.result import Result, as_plotly
from farmspread.api.summaries.publishing import AuditSummary
from farmspread.io.tables import MapSource
from farmspread.landscapes.aggregate import CLASSES, LARGEST_CELL_KM, SMALLEST_CELL_KM
from farmspread.landscapes.degrade import WAYS
from farmspread.landscapes.land import Land
from farmspread.landscapes.legends import LandClasses
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.species import with_absent_species
from farmspread.landscapes.release.threshold import threshold_release
from farmspread.model.arguments import argument
from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.messages import InputError, InputWarning, quoted, suggestion
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario
from farmspread.report import audit as report
from farmspread.report import audit_charts
from farmspread.report.page import Page
from farmspread.simulation.rates import check_species
from farmspread.simulation.suitability import refuse_on_cells, refuse_on_release
from farmspread.studies import versions as made
from farmspread.studies.audit import Audit
from farmspread.studies.policies import Vary, varied_policies
from farmspread.studies.search import Objective
from farmspread.studies.verdicts import Limits

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

KINDS = ("grids", "degraded", "release")

_USUAL_RUNS, _MOST_RUNS = 2000, 10_000


class AuditResult(Result):
    """True farms against other versions of the same data."""

    kind = "audit"
    summary: AuditSummary

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each version, the true farms first: its errors and its privacy."""
        return self.tables["comparison"]

    @property
    def recommended(self) -> str | None:
        """The most accurate version that meets the limits, if any does."""
        return self.summary.recommended

    def plot_tradeoff(self) -> "Figure":
        """Accuracy against privacy."""
        return as_plotly(audit_charts.tradeoff_chart(self))

    def plot_by_cell_size(self, measure: str = "size_ratio") -> "Figure":
        """One column of `comparison` against the size of the cells."""
        return as_plotly(audit_charts.by_cell_size(self, measure))

    def plot_sizes(self, names: Sequence[str] | None = None) -> "Figure":
        """The distribution of outbreak sizes in some versions."""
        return as_plotly(audit_charts.size_chart(self, names or audit_charts.featured(self)))

    def plot_map(self, name: str = made.TRUTH) -> "Figure":
        """One version's prevalence in large outbreaks from the index farm."""
        return as_plotly(audit_charts.prevalence_map(self, name))

    def plot_scatter(self, names: Sequence[str] | None = None) -> "Figure":
        """Each cell's prevalence in some versions, against the true one."""
        return as_plotly(audit_charts.prevalence_scatter(self, names or audit_charts.featured(self)[1:]))

    def plot_error_by_farms(self, names: Sequence[str] | None = None) -> "Figure":
        """The error in each cell's prevalence in some versions, against the farms in the cell."""
        return as_plotly(audit_charts.error_by_farms(self, names or audit_charts.featured(self)[1:]))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)


def audit(
    farms: FarmsLike,
    scenario: ScenarioLike = None,
    *,
    cell_km: float | Iterable[float] = made.WERKMAN_CELLS_KM,
    thresholds: Mapping[str, float] | None = None,
    include: Iterable[str] = KINDS,
    against: LandscapeLike | Iterable[LandscapeLike] | Mapping[str, LandscapeLike] = (),
    regions: MapSource | None = None,
    key: str | None = None,
    landcover: PathLike | None = None,
    land_classes: LandClasses | None = None,
    fallback: bool = False,
    min_farms: int = 5,
    min_area_km2: float = 0.0,
    max_error: float = 0.15,
    max_take_off_error: float = 0.03,
    max_map_error: float = 0.1,
    index_farm: str | None = None,
    vary: Vary | None = None,
    objective: str = "impact",
    quantile: float | None = None,
    replicates: int | None = None,
    max_replicates: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
) -> AuditResult:
    """Compare outbreaks on the true farms with those on other versions, and measure how well each hides the farms.

    `include` chooses among "grids" (both models at each `cell_km`), "degraded" (as `synthesise_degraded` makes them)
    and "release" (at `min_farms`). `against` adds any farms, cells or releases, by name if it is a mapping. A version
    is recommended if its cells have `min_farms` and `min_area_km2`, its mean size is within the share `max_error` of
    the truth, its chance of take-off within `max_take_off_error`, and the root mean square error of its map of
    prevalence within `max_map_error`. Maps start from `index_farm`, by default the one with the highest reproduction
    number. `vary` adds each version's best policy, as `optimise` finds it. Every version gets `replicates` runs, by
    default 2,000. One whose verdict is still in doubt gets more, up to `max_replicates`. That is 10,000 by default, or
    `replicates` if you give that.

    >>> audit(demo_county(1000), cell_km=4, include=["grids"], replicates=50, seed=1).comparison["name"].tolist()
    ['true farms', 'homogeneous 4 km', 'heterogeneous 4 km']
    """
    with Job(seed, jobs, client, checkpoint, resume) as job, contextlib.ExitStack() as rasters:
        chosen, kinds, (replicates, most) = as_scenario(scenario), _kinds(include), _runs(replicates, max_replicates)
        limits = Limits(
            whole_number("min_farms", min_farms, 2),
            bounded_number("min_area_km2", min_area_km2, 0, 1e9),
            bounded_number("max_error", max_error, 0, 1),
            bounded_number("max_take_off_error", max_take_off_error, 0, 1),
            bounded_number("max_map_error", max_map_error, 0, 1),
        )
        sizes = sorted(
            {
                bounded_number("cell_km", one, SMALLEST_CELL_KM, LARGEST_CELL_KM)
                for one in np.ravel(np.array(cell_km)).tolist()
            }
        )
        policies, goal = varied_policies(chosen, vary) if vary else [], Objective(objective, quantile)
        truth, others, least = as_farms(farms, chosen.species), _named(against, chosen), limits.min_farms
        for one in (chosen, *(policy.scenario for policy in policies)):
            _check_versions(one, kinds, others)
        versions = [
            made.grid_version(truth, size, classes, chosen, thresholds, least)
            for classes in CLASSES[: 1 + bool(chosen.species)] * ("grids" in kinds)
            for size in sizes
        ]
        if "degraded" in kinds or landcover:
            outlines, region = outlines_of(truth, regions, key)
            ways = [how for how in WAYS[:-1] * ("degraded" in kinds) if how == "random" or chosen.species]
            versions += [made.degraded_version(truth, how, Land(outlines, region), outlines, least) for how in ways]
            plots = rasters.enter_context(
                plots_of(outlines, map_of(truth) if landcover else None, landcover, land_classes, fallback)
            )
            versions += [made.degraded_version(truth, "landcover", Land(plots, region), outlines, least)] * bool(
                landcover
            )
        if "release" in kinds and Holders(truth).count(np.arange(len(truth))) >= least:
            own = with_absent_species(threshold_release(truth, least, publishable(truth)), chosen.species, True)
            versions.append(made.given_version(f"release (min {least} farms)", own, truth, chosen, least))
        versions += [made.given_version(name, one, truth, chosen, least) for name, one in others.items()]
        if len({made.TRUTH, *(one.name for one in versions)}) != len(versions) + 1 or not versions:
            raise InputError(
                f"The audit needs versions to compare, each with its own name. See {argument('include')} and "
                f"{argument('against')}."
            )
        options = {"versions": [one.name for one in versions], "limits": vars(limits), "replicates": replicates}
        options |= {"thresholds": thresholds, "index_farm": index_farm, "policies": [one.values for one in policies]}
        options |= {"objective": vars(goal), "land_classes": land_classes and str(land_classes), "max_replicates": most}
        job.start(chosen, {"farms": truth} | {f"against {name}": one for name, one in others.items()}, options)
        study = Audit(truth, chosen, replicates, most, limits, index_farm, policies, goal, job.seed, job.workers)
        result = job.finish(AuditResult, study.run(versions))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the file has been read and judged above
        return result if regions is None or not len(result.tables["prevalence"]) else result.with_regions(regions)


def _runs(replicates: int | None, max_replicates: int | None) -> tuple[int, int]:
    """The least and the most for a version."""
    least, most = (_USUAL_RUNS, _MOST_RUNS) if replicates is None else (whole_number("replicates", replicates, 2),) * 2
    return least, most if max_replicates is None else whole_number("max_replicates", max_replicates, least)


def _kinds(include: Iterable[str]) -> list[str]:
    kinds = [one for one in ([include] if isinstance(include, str) else include) if one != "none"]
    for kind in kinds:
        if kind not in KINDS:
            raise InputError(f"There are no versions called {quoted(kind)}. {suggestion(kind, [*KINDS, 'none'])}")
    return kinds


def _check_versions(scenario: Scenario, kinds: list[str], others: Mapping[str, Landscape | Release]) -> None:
    """Refuse now what some version could not serve, rather than after the others have run."""
    for kind, form, refuse in (("grids", Cells, refuse_on_cells), ("release", Release, refuse_on_release)):
        if kind in kinds:
            refuse(scenario, f"Leave {quoted(kind)} out of the versions with {argument('include')}")
        for name in (name for name, one in others.items() if isinstance(one, form)):
            refuse(scenario, f"Leave {name} out of {argument('against')}")


def _named(against: Any, scenario: Scenario) -> dict[str, Landscape | Release]:
    """Each is checked now, so that none fails after the others have run."""
    if isinstance(against, str | os.PathLike | pd.DataFrame | Landscape | Release):
        against = [against]
    named: dict[str, Landscape | Release] = {}
    for name, given in against.items() if isinstance(against, Mapping) else (("", one) for one in against):
        one = as_landscape(given, scenario.species)
        name = str(name) or one.source.name
        named[f"{name} ({len(named) + 1})" if name in named else name] = one
        if not isinstance(one, Release):
            check_species(one.members[0] if isinstance(one, Ensemble) else one, scenario)
        elif lacking := [species for species in scenario.species if species not in one.species]:
            raise InputError(f"{name} has no {lacking[0]}, a species of the scenario. Change the scenario's species.")
    return named
