"""Policies and objectives in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from farmspread.report.words import listing

MEASURES = {
    "impact": "farms culled",
    "animals_culled": "animals culled",
    "duration_days": "days of outbreak",
    "doses": "doses",
    "cost": "cost",
    "infected": "farms infected",
}
WITH_PENDING = {
    "impact": "farms culled or still to cull",
    "animals_culled": "animals culled or still to cull",
    "doses": "doses given or still to give",
    "cost": "cost, with the work still to do",
}
_KEYS = {
    "control.ring_cull.radius_km": ("ring culling radius", " km"),
    "control.vaccination.radius_km": ("vaccination radius", " km"),
    "control.vaccination.inner_radius_km": ("inner vaccination radius", " km"),
    "control.culling.farms_per_day": ("cull capacity", " farms a day"),
    "scenario": ("scenario", ""),
}
_TRIGGERS = {"day": "day of", "date": "date of", "after_reports": "number of reports before", "delay_days": "delay of"}


def _name_and_unit(key: str) -> tuple[str, str]:
    """The name is empty for a key that has none in words."""
    match key.split("."):
        case ["changes", name, trigger] if trigger in _TRIGGERS:
            return f"{_TRIGGERS[trigger]} {name}", ""
        case ["changes", name, "set", *inner] if (known := _KEYS.get(".".join(inner))) is not None:
            return f"{known[0]} in the change {name}", known[1]
    return _KEYS.get(key, ("", ""))


def value_in_words(key: str, value: Any) -> str:
    return (
        f"{value:,.10g}{_name_and_unit(key)[1]}"
        if isinstance(value, int | float) and not isinstance(value, bool)
        else str(value)
    )


def key_title(key: str) -> str:
    name, unit = _name_and_unit(key)
    return name[:1].upper() + name[1:] + (f" ({unit.strip()})" if unit else "") or key


def key_in_words(key: str) -> str:
    return _name_and_unit(key)[0] or key


def policy_in_words(values: Mapping[str, Any]) -> str:
    return listing([f"{key_in_words(key)} {value_in_words(key, value)}" for key, value in values.items()])


def measure_in_words(summary: Mapping[str, Any]) -> str:
    """The objective's, with what is pending if any run left some."""
    measure = summary["objective"]["measure"]
    return (WITH_PENDING if summary["objective"].get("includes_pending") else MEASURES)[measure]


def with_pending(curve: pd.DataFrame, measure: str) -> pd.Series:
    """Each policy's mean. Older results have nothing pending."""
    return curve[f"mean_{measure}"] + curve.get(f"mean_pending_{measure}", 0)


def goal_in_words(summary: Mapping[str, Any]) -> str:
    measure, quantile = measure_in_words(summary), summary["objective"]["quantile"]
    return f"mean {measure}" if quantile is None else f"{100 * quantile:g}% quantile of {measure}"


def rows_with(curve: pd.DataFrame, values: Mapping[str, Any]) -> pd.Series:
    """JSON keeps infinity as text."""
    return pd.concat(
        [(curve[key] == one) | (curve[key].astype(str) == one) for key, one in values.items()], axis=1
    ).all(axis=1)
