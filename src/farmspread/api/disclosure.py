"""The verb `disclosure`."""

from typing import TYPE_CHECKING

import pandas as pd

from farmspread.api.inputs import FarmsLike, as_farms
from farmspread.api.job import Job, PathLike
from farmspread.api.release import as_release, check_same_earth, typed_names, warn_of_owners
from farmspread.api.result import Result, as_plotly
from farmspread.api.summaries.publishing import DisclosureSummary
from farmspread.io.release import read_release
from farmspread.io.release_additions import additions
from farmspread.landscapes.release.projection import moved_to
from farmspread.model.messages import InputError
from farmspread.model.release import Release
from farmspread.report import disclosure as report
from farmspread.report.page import Page
from farmspread.studies.disclosure import check_release
from farmspread.studies.disclosure.case import Case

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class DisclosureReport(Result):
    """What a release gives away. It is as confidential as the register."""

    kind = "disclosure"
    summary: DisclosureSummary

    @property
    def passed(self) -> bool:
        """Whether the release meets every check."""
        return self.summary.passed

    @property
    def checks(self) -> pd.DataFrame:
        """A row for each check that applies: its `result`, "pass" or "fail", and its rule."""
        return self.tables["checks"]

    @property
    def faults(self) -> pd.DataFrame:
        """A row for each fault and cell: the `check`, the `detail`, and the cell's bounds if it has a place."""
        return self.tables["faults"]

    def plot_map(self) -> "Figure":
        """The published cells, with those at fault marked."""
        return as_plotly(report.fault_map(self))

    def _answer(self) -> list[str]:
        return report.answer(self)

    def _page(self) -> Page:
        return report.page(self)


def disclosure(folder: PathLike, farms: FarmsLike, *, previous: Release | PathLike | None = None) -> DisclosureReport:
    """Check a written release, of any format, against the register that it was made from.

    `previous` is an earlier release of the same farms, which the public could compare with it.
    """
    if isinstance(folder, Release):
        raise InputError("The checks are of the files that would be published. Give the folder of write_release.")
    with Job(seed=0) as job:
        release, earlier = read_release(folder), None if previous is None else as_release(previous)
        register = as_farms(farms, release.species * release.listed_species)
        check_same_earth(release, register)
        if release.epsilon is None:
            warn_of_owners(register)
        job.start(None, {"release": release, "farms": register, "previous": earlier}, {})
        placed = moved_to(register, release.crs)
        case = Case(release, placed, register, typed_names(register), additions(folder, release), earlier)
        return job.finish(DisclosureReport, check_release(case))
