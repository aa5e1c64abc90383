"""Outcomes by species, type and region, and infections by route, as sections of a report."""

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.report.page import Section
from farmspread.report.words import amount, percent, with_error

_MOST_ROWS = 15
_ROUTES = {"index": "Index farms", "local": "Local spread", "movement": "Movements", "spillover": "Spill-over"}


def sections(findings: Findings, opening: str, from_today: bool = False) -> list[Section]:
    """Those that tell one group from another. `opening` says which runs they describe.

    Results of earlier releases have none of the tables.
    """
    tables = {kind: findings.tables.get(f"by_{kind}") for kind in ("species", "type", "region")}
    names = {kind: set() if table is None else set(table[kind]) for kind, table in tables.items()}
    if names["type"] == names["species"]:
        del tables["type"]
    starts = findings.summary.get("best_runs", findings.summary).get("independent_starts")
    found = [
        _by(kind, own, opening, starts) for kind, own in tables.items() if own is not None and len(names[kind]) > 1
    ]
    routes = findings.tables.get("by_route")
    if routes is not None and ((routes["route"] != "index") & (routes["mean"] > 0)).sum() > 1:
        given = "Background" if findings.summary.get("horizon_days") else "Infected already"
        found.append(_by_route(routes, opening, _ROUTES | ({"index": given} if from_today else {}), starts))
    return found


def _means(rows: pd.DataFrame, starts: int | None) -> list[str]:
    return [with_error(mean, se, starts) for mean, se in zip(rows["mean"], rows["se"], strict=True)]


def _by(kind: str, table: pd.DataFrame, opening: str, starts: int | None) -> Section:
    measures = {name: rows.set_index(kind) for name, rows in table.groupby("measure")}
    infected = measures["infected"].sort_values("mean", ascending=False, kind="stable")
    top = infected[:_MOST_ROWS]
    shown = {
        kind.capitalize(): [name or "not given" for name in top.index],
        "Farms": top["farms"].map(amount),
        "Infected": _means(top, starts),
        "95% of runs are at most": top["q95"].map(amount),
        "Chance of any infection": top["p_any"].map(percent),
    }
    for name in ("reported", "culled", "vaccinated"):
        if measures[name]["mean"].any():
            shown[name.capitalize()] = _means(measures[name].loc[top.index], starts)
    mixed = " A mixed farm counts under each species that it keeps." * (kind == "species")
    text = f"{opening}{mixed}{_cut_short(len(infected), f'by_{kind}')}"
    return Section(f"By {kind}", text, table=pd.DataFrame(shown))


def _by_route(table: pd.DataFrame, opening: str, names: dict[str, str], starts: int | None) -> Section:
    used = table[table["mean"] > 0].sort_values("mean", ascending=False, kind="stable")
    top = used[:_MOST_ROWS]
    routes = top["route"].map(names)
    if len(set(used["source_type"]) - {""}) > 1:
        routes += [f" from {name} farms" * bool(name) for name in top["source_type"]]
    shown = {
        "Route": routes,
        "Farms infected": _means(top, starts),
        "Share": top["share"].map(percent),
        "95% of runs are at most": top["q95"].map(amount),
    }
    return Section("How farms are infected", opening + _cut_short(len(used), "by_route"), table=pd.DataFrame(shown))


def _cut_short(rows: int, name: str) -> str:
    return f" These {_MOST_ROWS} of {rows:,} have the most infections. All are in {name}.csv." * (rows > _MOST_ROWS)
