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
_KEYS = {
    "control.ring_cull.radius_km": ("ring culling radius", " km"),
    "control.vaccination.radius_km": ("vaccination radius", " km"),
    "control.vaccination.inner_radius_km": ("inner vaccination radius", " km"),
    "scenario": ("scenario", ""),
}


def value_in_words(key: str, value: Any) -> str:
    return (
        f"{value:,.10g}{_KEYS.get(key, ('', ''))[1]}"
        if isinstance(value, int | float) and not isinstance(value, bool)
        else str(value)
    )


def key_title(key: str) -> str:
    name, unit = _KEYS.get(key, ("", ""))
    return name.capitalize() + (f" ({unit.strip()})" if unit else "") or key


def key_in_words(key: str) -> str:
    return _KEYS.get(key, (key, ""))[0]


def policy_in_words(values: Mapping[str, Any]) -> str:
    return listing([f"{key_in_words(key)} {value_in_words(key, value)}" for key, value in values.items()])


def goal_in_words(summary: Mapping[str, Any]) -> str:
    measure, quantile = MEASURES[summary["objective"]["measure"]], summary["objective"]["quantile"]
    return f"mean {measure}" if quantile is None else f"{100 * quantile:g}% quantile of {measure}"


def rows_with(curve: pd.DataFrame, values: Mapping[str, Any]) -> pd.Series:
    """JSON keeps infinity as text."""
    return pd.concat(
        [(curve[key] == one) | (curve[key].astype(str) == one) for key, one in values.items()], axis=1
    ).all(axis=1)
