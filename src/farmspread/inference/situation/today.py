"""The tables and headline numbers of one day's situation."""

import datetime
from typing import Any

import pandas as pd

from farmspread.inference.recorded import Recorded
from farmspread.inference.situation import description
from farmspread.inference.situation.reproduction import reproduction_numbers
from farmspread.inference.situation.shares import transmission_shares
from farmspread.model.calendar import with_dates
from farmspread.model.findings import Findings
from farmspread.model.scenario import Scenario


def describe_situation(
    labels: pd.DataFrame, listed: pd.DataFrame, seen: Recorded, fit: Findings, forecast: Findings, seed: int
) -> Findings:
    """`labels` has all farms and `listed` those of the line list, as `description` makes them."""
    risk, histories, horizon_days = forecast.tables["risk"], fit.tables["histories"], forecast.summary["horizon_days"]
    disease, counted = Scenario.from_dict(fit.summary["fitted_scenario"]).disease, description.counted_event(seen)
    reproduction = reproduction_numbers(
        histories, listed["id"][listed["status"] == "case"], disease, seen.horizon, seed
    )
    routes = ["local", *["movement"] * forecast.summary["landscape"]["movements"], "spillover"]
    chances = ["p_undetected", *(f"p_infected_{days}_days" for days in (description.VISIT_WITHIN_DAYS, horizon_days))]
    groups = {
        f"by_{kind}": _with_forecast(
            description.by_group(kind, labels, listed, risk, seen.until), kind, forecast, counted
        )
        for kind in ("type", "region")
    }
    if "id" in risk:
        undetected = description.farms_undetected(labels, listed, risk)
        visits, types = description.farms_to_visit(labels, listed, risk, chances), labels.set_index("id")["type"]
    else:
        undetected = description.areas_to_search(risk, "expected_undetected", description.LEAST_CHANCE_UNDETECTED)
        visits = description.areas_to_search(risk, f"expected_infected_{description.VISIT_WITHIN_DAYS}_days")
        visits, types = visits[: description.VISITS], pd.Series(dtype="str")
    tables = {
        "listed": listed,
        "daily": description.by_day(listed, seen.until),
        **groups,
        "reproduction": reproduction,
        "shares": transmission_shares(histories, types, routes, seen.horizon),
        "undetected": undetected,
        "visits": visits,
    }
    latest = reproduction[reproduction["day"] == seen.until // 1].drop(columns="day").to_dict("records")
    totals = ("cases", "cases_last_7_days", "cases_7_days_before", "culled_pre_emptively")
    summary: dict[str, Any] = {name: int(groups["by_type"][name].sum()) for name in totals}
    summary |= {name: forecast.summary[name] for name in ("until", "first_date", "landscape", "undetected")}
    summary |= {
        "counted": counted,
        "reproduction_number": latest[0] if latest else None,
        "horizon_days": horizon_days,
        "expected_cases": forecast.summary["outcomes"][f"{counted}_{horizon_days}_days"],
    }
    first_date = summary["first_date"] and datetime.date.fromisoformat(summary["first_date"])
    return Findings(summary, {name: with_dates(table, first_date) for name, table in tables.items()})


def _with_forecast(table: pd.DataFrame, kind: str, forecast: Findings, counted: str) -> pd.DataFrame:
    """A forecast has no table for farms that are all of one group, which then has its total."""
    ahead = forecast.tables.get(f"by_{kind}")
    total = forecast.summary["outcomes"][f"{counted}_{forecast.summary['horizon_days']}_days"]
    own = None if ahead is None or len(table) == 1 else ahead[ahead["measure"] == counted].set_index(kind)
    return table.assign(
        **{
            f"expected_{name}": total[name] if own is None else table[kind].map(own[name])
            for name in ("q05", "q50", "q95")
        }
    )
