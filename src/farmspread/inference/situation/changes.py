"""What has changed since an earlier look at the same outbreak."""

import datetime
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from farmspread.inference.areas import areas_holding
from farmspread.model.findings import Findings

_SHOWN = ("q05", "q50", "q95")


class Look(NamedTuple):
    """One day's situation, with the fit and the forecast behind it."""

    situation: Findings
    fit: Findings
    forecast: Findings


def days_between(earlier: str | None, later: str | None) -> int:
    """What to take from a day of the earlier line list to make it one of the later, from the dates of their day 0."""
    return (datetime.date.fromisoformat(later) - datetime.date.fromisoformat(earlier)).days if earlier and later else 0


def compare_looks(then: Look, now: Look) -> tuple[dict[str, Any], pd.DataFrame]:
    """The summary's `changes`, and a row for each estimate that either day has."""
    old, new = then.situation, now.situation
    shift = days_between(old.summary["first_date"], new.summary["first_date"])
    before, after = old.tables["listed"], new.tables["listed"]
    (cases_then, cases_now), (culled_then, culled_now) = (
        [table["id"][chosen(table)] for table in (before, after)]
        for chosen in (lambda table: table["status"] == "case", lambda table: table["culled_day"].notna())
    )
    new_cases, visited = cases_now[~cases_now.isin(cases_then)], old.tables["visits"]
    earlier, visits = (table["id" if "id" in table else "area"] for table in (visited, new.tables["visits"]))
    foreseen = new_cases.isin(earlier)
    if "area" in visited and len(visited):
        foreseen = areas_holding(visited, *after.loc[new_cases.index, ["x_km", "y_km"]].to_numpy().T) >= 0
    found = {
        "previous_until": old.summary["until"] - shift,
        "new_cases": new_cases.tolist(),
        "withdrawn_cases": cases_then[~cases_then.isin(cases_now)].tolist(),
        "new_culls": int((~culled_now.isin(culled_then)).sum()),
        "new_visits": visits[~visits.isin(earlier)].tolist(),
        "new_cases_on_visit_list": int(foreseen.sum()),
        "forecast_check": _check_forecast(then, new, shift),
    }
    estimates = {"then": dict(_estimates(then)), "now": dict(_estimates(now))}
    rows = [
        {"measure": measure}
        | {f"{when}_{name}": own.get(measure, {}).get(name) for when, own in estimates.items() for name in _SHOWN}
        for measure in estimates["now"] | estimates["then"]
    ]
    return found, pd.DataFrame(rows).set_index("measure").astype(float).reset_index()


def _estimates(look: Look) -> Iterator[tuple[str, Mapping[str, float]]]:
    summary = look.situation.summary
    yield from ((name, summary[name] or {}) for name in ("reproduction_number", "undetected", "expected_cases"))
    yield from look.fit.summary["estimates"].items()


def _check_forecast(then: Look, now: Findings, shift: int) -> dict[str, Any] | None:
    """The earlier forecast against the cases that are dated since, over as many of those days as it covered."""
    counted, daily = then.situation.summary["counted"], then.forecast.tables["daily"]
    ahead = daily[daily["measure"] == f"cumulative_{counted}"]
    passed = ahead[ahead["day"] - shift <= math.floor(now.summary["until"])]
    if passed.empty or counted != now.summary["counted"]:
        return None
    expected = passed.iloc[-1]
    observed = int(
        now.tables["listed"]["case_day"].between(passed["day"].iloc[0] - shift, expected["day"] - shift).sum()
    )
    held = bool(expected["q05"] <= observed <= expected["q95"])
    return {"days": len(passed), "observed": observed, "held": held} | {name: expected[name] for name in _SHOWN}
