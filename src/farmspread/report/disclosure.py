"""The report for the officer who approves a release."""

import numpy as np
import pandas as pd

from farmspread.model.arguments import argument, by_interface
from farmspread.model.findings import Findings
from farmspread.model.release import BOUNDS
from farmspread.report import charts
from farmspread.report.backdrop import with_backdrop
from farmspread.report.maps import map_frame
from farmspread.report.page import Figure, Headline, Page, Section
from farmspread.report.words import count, listing

_MOST_ROWS, _MOST_OUTLINES = 25, 20_000


def answer(findings: Findings) -> list[str]:
    checks, release = findings.tables["checks"], findings.summary["release"]
    failed, at_fault = checks[checks["result"] == "fail"], int((findings.tables["cells"]["checks_failed"] > 0).sum())
    if failed.empty:
        opening = f"Pass: {release['name']} meets all {len(checks)} checks that apply to it."
    else:
        opening = (
            f"Fail: {release['name']} does not meet {len(failed)} of the {len(checks)} checks: "
            f"{listing(failed['check'].tolist())}."
        )
        if at_fault:
            opening += f" faults.csv lists the {count(at_fault, 'cell')} at fault."
        if release["format"] < 2:
            opening += " It is in format 1, which protects less."
        opening += (
            " Do not publish it. If it is published, withdraw it. To replace it without showing more, run "
            f"{by_interface(python='release', command_line='farmspread release')} on this register, with "
            f"{argument('previous')} and this folder. Whatever breaks the rules is then merged or dropped."
        )
    if release["epsilon"]:
        limit = (
            f"It is differentially private, with an epsilon of {release['epsilon']:g}, and "
            f"{release['epsilon_spent']:g} spent so far. Its protection lies in how its noise was drawn, which no "
            "check of the files can show."
        )
    else:
        limit = (
            "A threshold is no formal guarantee: someone who knows the other farms can learn the last one's cell and "
            "size class."
        )
    return [opening, limit]


def _notes(findings: Findings) -> list[str]:
    release, register = findings.summary["release"], findings.summary["register"]
    notes: list[str] = []
    if release["epsilon"]:
        return notes
    if not register["has_owners"]:
        notes.append(
            "The register was read with no owners, so only sites were counted. If a column names them, give "
            f"{argument('read_farms.columns', {'owner': 'HEADER'})}."
        )
    if register["left_out"]:
        notes.append(
            f"The release does not count {register['left_out']:,} of the register's {register['farms']:,} farms."
        )
    if release["edition"] > 1:
        notes.append(
            f"This is edition {release['edition']}. It repeats a count whose farms have dwindled. "
            f"Cells that now have fewer than {release['min_farms']} holders: "
            f"{register['cells_under_threshold']:,}. Their counts are kept, since a change would show the closures."
        )
    return notes


def fault_map(findings: Findings) -> Figure:
    cells, traces = findings.tables["cells"], []
    for at_fault, name, style in (
        (False, "no fault", {"line": {"color": charts.GREY, "width": 0.6}}),
        (True, "at fault", {"line": {"color": charts.RED, "width": 1}, "fill": "toself", "fillcolor": "#d55e0055"}),
    ):
        own = cells[(cells["checks_failed"] > 0) == at_fault]
        if 0 < len(own) <= _MOST_OUTLINES or (at_fault and len(own)):
            left, bottom, right, top = own[BOUNDS].to_numpy().T
            gap = np.full(len(own), np.nan)
            x, y = np.c_[left, right, right, left, left, gap], np.c_[bottom, bottom, top, top, bottom, gap]
            traces.append(charts.line(x.ravel(), y.ravel(), name, hoverinfo="x+y") | style | {"showlegend": True})
    x_km, y_km = (cells[[f"{axis}_min", f"{axis}_max"]].to_numpy().ravel() for axis in "xy")
    return with_backdrop(map_frame(traces, x_km, y_km), findings)


def _faults(faults: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """A fault that has several cells is one row."""
    boxes = [
        "" if np.isnan(left) else f"x {left:g} to {right:g}, y {bottom:g} to {top:g}"
        for left, bottom, right, top in faults[BOUNDS].to_numpy()
    ]
    grouped = faults.assign(box=boxes).groupby("detail", sort=False)["box"]
    where = grouped.agg(lambda own: "; ".join(own[:3]) + f"; and {len(own) - 3:,} more" * (len(own) > 3))
    table = pd.DataFrame({"What shows": where.index, "Cells (km)": where.to_numpy()})
    caption = f"The first {_MOST_ROWS} of {len(table):,}. faults.csv has all." if len(table) > _MOST_ROWS else ""
    return caption, table[:_MOST_ROWS]


def page(findings: Findings) -> Page:
    checks, faults, release = findings.tables["checks"], findings.tables["faults"], findings.summary["release"]
    verdicts = {"Check": checks["check"], "Result": checks["result"].replace("fail", "FAIL"), "Rule": checks["rule"]}
    verdicts["Cells at fault"] = checks["cells"].map("{:,}".format)
    sections = [
        Section("Checks", table=pd.DataFrame(verdicts), sentences=True),
        Section("The published cells", figures=[fault_map(findings)]),
    ]
    for name, own in faults.groupby("check", sort=False):
        text, table = _faults(own)
        sections.append(Section(f"Faults: {name}", text, table=table, sentences=True))
    passed = int((checks["result"] == "pass").sum())
    return Page(
        title="Disclosure check",
        subtitle=f"{release['name']}, format {release['format']}: {count(release['farms'], 'farm')} in "
        f"{count(release['cells'], 'cell')}",
        answer=answer(findings),
        headlines=[
            Headline(
                "Pass" if findings.summary["passed"] else "Fail", "verdict", f"{passed} of {len(checks)} checks met"
            ),
            Headline(f"{(findings.tables['cells']['checks_failed'] > 0).sum():,}", "published cells fail a check"),
        ],
        sections=sections,
        method=[
            "The release was read from its files, as the public would get it, and each published number was set beside "
            "the farms behind it. Records within 20 m of each other are one site. A group's holders are its distinct "
            "sites or its distinct owners, whichever are fewer.",
            f"Made by farmspread {findings.summary['versions']['farmspread']}.",
        ],
        notes=[*_notes(findings), *findings.summary["notes"]],
        confidential=True,
    )
