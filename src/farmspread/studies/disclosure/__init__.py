"""What do a release's files give away? Each check sets them beside the true farms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.landscapes.release.editions import overlap
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError
from farmspread.model.release import BOUNDS
from farmspread.studies.disclosure import herds, places, series
from farmspread.studies.disclosure.case import Case, Fault

_LEAST_OVERLAP = 0.5


class Check(NamedTuple):
    name: str
    rule: str
    faults: Callable[[Case], list[Fault]]
    applies: bool = True


def _files(case: Case) -> list[Fault]:
    return [Fault(detail) for detail in case.additions]


def _checks(case: Case) -> list[Check]:
    """Noise, and not a threshold, protects a private release, so the checks of true counts do not apply to it."""
    release, least = case.release, case.least
    true = release.epsilon is None
    enough = f"has at least {least} farms, sites and owners" + ", but for farms that have gone" * (release.edition > 1)
    return [
        Check("files", "The folder holds the release and nothing else.", _files),
        Check("names", "No species' name is text from a row, or is there because of a few farms.", herds.names),
        Check("map", "No outlying farm decided the CRS.", places.crs),
        Check("counts", "Each cell's count is that of this register.", places.counts, true),
        Check("cells", f"Each cell {enough}.", places.threshold, true),
        Check("remote farms", "No cell stretches towards a remote farm.", places.remote_farms, true),
        Check("classes", f"Each class of herds {enough}.", herds.class_sizes, true),
        Check("subtraction", f"No difference of counts isolates fewer than {least} farms.", herds.subtraction, true),
        Check("top-coding", "Nothing follows the size of the largest herd.", herds.top_coding, true),
        Check(
            "levels",
            f"Each herd level is coarse, has at least {least} keepers, and the two largest have under 85% of it.",
            herds.herd_levels,
            true,
        ),
        Check("clustering", "The curve's steps are large beside what one farm adds.", places.clustering, true),
        Check(
            "eurostat",
            "Cells are named INSPIRE squares, and counts are rounded.",
            places.inspire_grid,
            bool(release.rules),
        ),
        Check(
            "previous",
            "Comparing it with the previous release shows no one closure.",
            lambda case: series.changes(case.release, case.previous) if case.previous else [],
            case.previous is not None,
        ),
    ]


def check_release(case: Case) -> Findings:
    release, shown = case.release, case.release.cells["farms"].to_numpy()
    if release.epsilon is None and (share := overlap(shown, case.true_counts, len(case.farms))) < _LEAST_OVERLAP:
        raise InputError(
            f"{release.source.name} is not a release of {case.farms.source.name}: only {share:.0%} of the farms "
            "agree, cell by cell. Give the register that it was made from, with the same options for reading it."
        )
    rows, listed = [], []
    for check in (one for one in _checks(case) if one.applies):
        faults = check.faults(case)
        cells = np.unique(np.concatenate([np.empty(0, np.int64), *(one.cells for one in faults)]))
        rows.append((check.name, "fail" if faults else "pass", check.rule, len(faults), len(cells)))
        listed += [(check.name, one.detail, cell) for one in faults for cell in one.cells.tolist() or [-1]]
    checks = pd.DataFrame(rows, columns=["check", "result", "rule", "faults", "cells"])
    found = pd.DataFrame(listed, columns=["check", "detail", "cell"]).astype(
        {"check": "str", "detail": "str", "cell": int}
    )
    cells = release.cells[[*BOUNDS, "farms"]].reset_index(drop=True).assign(true_farms=case.true_counts)
    behind = case.holders.counts(case.cell_of_farm, len(shown))
    summary = {
        "passed": bool((checks["result"] == "pass").all()),
        "release": {
            "name": release.source.name,
            "farms": release.farms,
            "cells": len(shown),
            **{
                name: getattr(release, name)
                for name in ("format", "min_farms", "rules", "edition", "epsilon", "epsilon_spent", "crs")
            },
        },
        "register": {
            "farms": len(case.farms),
            "has_owners": case.farms.owners is not None,
            "left_out": int((case.cell_of_farm < 0).sum()),
            "cells_under_threshold": int((behind < case.least).sum()),
        },
    }
    faults_by_cell = found[found["cell"] >= 0].groupby("cell")["check"].nunique()
    tables = {
        "checks": checks,
        "faults": found.drop(columns="cell").join(cells[BOUNDS].reindex(found["cell"]).reset_index(drop=True)),
        "cells": cells.assign(holders=behind, checks_failed=faults_by_cell.reindex(cells.index, fill_value=0)),
    }
    return Findings(summary, tables)
