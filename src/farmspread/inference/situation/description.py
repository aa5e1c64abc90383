"""An outbreak so far by farm, day, type and region, and the farms to look at next."""

import math

import numpy as np
import pandas as pd

from farmspread.inference.recorded import Recorded
from farmspread.model import geography
from farmspread.model.cases import Cases
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms
from farmspread.model.scenario import Scenario
from farmspread.simulation.groups import farm_types

RECENT_DAYS = 7
VISITS, VISIT_WITHIN_DAYS = 50, 14
LEAST_CHANCE_UNDETECTED = 0.01


def label_farms(landscape: Farms | Ensemble, scenario: Scenario) -> pd.DataFrame:
    """A row for each farm: `id`, `type` and `region`, which may be empty, and its place.

    Of an ensemble, those of its first landscape. They have no types, since even the cases' herds are invented.
    """
    farms = members_of(landscape)[0]
    regions, types = (
        "" if farms.regions is None else farms.regions,
        farm_types(farms, scenario) if farms is landscape else "",
    )
    table = pd.DataFrame({"id": farms.ids, "type": types, "region": regions}, dtype="str")
    table = table.assign(x_km=farms.x_km, y_km=farms.y_km)
    if farms.crs is None:
        return table
    lon, lat = geography.from_map(farms.x_km, farms.y_km, farms.crs)
    return table.assign(lon=lon.round(6), lat=lat.round(6))


def counted_event(seen: Recorded) -> str:
    """What makes a farm a case: its report, or its infection in a list that has no reports."""
    return "reported" if seen.has_reports else "infected"


def listed_farms(labels: pd.DataFrame, cases: Cases, seen: Recorded) -> pd.DataFrame:
    """A row for each farm that is a `case`, was `culled` without being one, or has a `cull planned`, earliest first."""
    planned = cases.awaiting_cull & seen.is_current
    status = np.select([seen.is_case, np.isfinite(seen.culled), planned], ["case", "culled", "cull planned"], "")
    found = np.fmin(seen.reported, seen.confirmed) if seen.has_reports else seen.infected
    found = np.where(np.isnan(found) & seen.is_case, np.fmin(seen.culled, seen.infected), found)
    own = pd.DataFrame({"id": cases.ids, "status": status}, dtype="str")
    own = own.assign(case_day=np.floor(found), culled_day=np.floor(seen.culled))[status != ""]
    return labels.merge(own, on="id").sort_values(["case_day", "culled_day", "id"], ignore_index=True)


def by_day(listed: pd.DataFrame, until: float) -> pd.DataFrame:
    """New cases, and the culls of cases and of other farms."""
    is_case = listed["status"] == "case"
    days = {
        "cases": listed["case_day"],
        "cases_culled": listed["culled_day"][is_case],
        "culled_pre_emptively": listed["culled_day"][~is_case],
    }
    edges = np.arange(listed[["case_day", "culled_day"]].min().min(), math.floor(until) + 2)
    counts = {name: np.histogram(one.dropna(), edges)[0] for name, one in days.items()}
    return pd.DataFrame({"day": edges[:-1].astype(int), **counts})


def by_group(kind: str, labels: pd.DataFrame, listed: pd.DataFrame, risk: pd.DataFrame, until: float) -> pd.DataFrame:
    """A row for each type or region, those with the most cases first. `undetected` is a mean."""
    age = math.floor(until) - listed["case_day"]
    counted = {
        "cases": listed["status"] == "case",
        "cases_last_7_days": age < RECENT_DAYS,
        "cases_7_days_before": age.between(RECENT_DAYS, 2 * RECENT_DAYS, "left"),
        "culled_pre_emptively": listed["status"] == "culled",
    }
    farms = labels.groupby(kind).size()
    table = pd.DataFrame(counted).groupby(listed[kind]).sum().reindex(farms.index, fill_value=0)
    table.insert(0, "farms", farms)
    if "id" in risk:
        table["undetected"] = labels["id"].map(risk.set_index("id")["p_undetected"]).groupby(labels[kind]).sum()
    else:
        by_area = risk["expected_undetected"].groupby(risk.get(kind, np.full(len(risk), ""))).sum()
        table["undetected"] = by_area.reindex(table.index, fill_value=0.0)
    return table.sort_values("cases", ascending=False, kind="stable").reset_index()


def farms_to_visit(labels: pd.DataFrame, listed: pd.DataFrame, risk: pd.DataFrame, chances: list[str]) -> pd.DataFrame:
    """The standing farms that are likeliest to be infected now or soon, but for those whose cull is planned already."""
    soon = f"p_infected_{VISIT_WITHIN_DAYS}_days"
    standing = risk[(risk[soon] > 0) & ~risk["id"].isin(listed["id"])]
    top = standing.sort_values([soon, "rank"], ascending=[False, True])[:VISITS]
    table = top[["id"]].merge(labels, on="id").join(top[chances].reset_index(drop=True))
    table.insert(0, "rank", np.arange(len(table)) + 1)
    return table


def farms_undetected(labels: pd.DataFrame, listed: pd.DataFrame, risk: pd.DataFrame) -> pd.DataFrame:
    """The farms that may be infected but not yet found, the likeliest first."""
    top = risk[risk["p_undetected"] >= LEAST_CHANCE_UNDETECTED]
    top = top.sort_values(["p_undetected", "rank"], ascending=[False, True], ignore_index=True)
    table = top[["id"]].merge(labels, on="id")
    return table.assign(p_undetected=top["p_undetected"], cull_planned=table["id"].isin(listed["id"]))


def areas_to_search(risk: pd.DataFrame, by: str, least: float = 0.0) -> pd.DataFrame:
    """Those that can expect over `least` of a column of a forecast by area, the most first."""
    top = risk[risk[by] > least].sort_values([by, "rank"], ascending=[False, True], ignore_index=True)
    table = top.filter(regex="^(area|[xy]_m..|lon|lat|region|cases|farms)$|_undetected|_infected_")
    table.insert(0, "rank", np.arange(len(table)) + 1)
    return table
