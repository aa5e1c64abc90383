"""The page's inputs, made from the settings' own types and descriptions."""

import datetime
import json
import math
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from farmspread.model.scenario import Scenario
from farmspread.model.settings.control import Measure

_UNITS = {"_km": " (km)", "_days": " (days)"}
# How far a slider goes, where the schema's own bound is too far for one. A larger value can still be typed.
_SLIDERS = {"control.vaccination.": (30.0, 1.0), "control.zones.": (30.0, 1.0), "control.": (10.0, 0.5)}
_SLIDER_DAYS = 60.0
_BY_MAP = ("seeding.ids", "seeding.places_km")


def form(scenario: Scenario) -> list[dict[str, Any]]:
    """A group of inputs for each table of settings. `part` says where on the page it goes."""
    tables: dict[str, BaseModel] = {"seeding": scenario.seeding}
    for name, table in scenario.control:
        own = table if isinstance(table, dict) else {"": table}
        tables |= {f"control.{name}.{inner}".rstrip("."): one for inner, one in own.items()}
    tables |= {"disease": scenario.disease, "kernel": scenario.kernel, "costs": scenario.costs}
    return [
        {
            "key": key,
            "part": key.partition(".")[0],
            "title": f"{key.split('.', 2)[2]} zone" if key.startswith("control.zones.") else _label(key),
            "help": _plain(type(table).__doc__),
            "on": isinstance(table, Measure) and (table.is_on or getattr(table, "enabled", False)),
            "inputs": list(_inputs(key, table, scenario)),
        }
        for key, table in tables.items()
    ]


def radii(key: str, scenario: Scenario) -> str:
    """The values on a radius's slider, as `--vary` takes them. A ring cannot end inside its inner radius."""
    (most, step), vaccination = _radius_slider(key), scenario.control.vaccination
    if not key.startswith("control.vaccination.") or not (inner := vaccination.inner_radius_km):
        return f"0:{most:g}:{step:g}"
    return ",".join(["0", *(f"{inner + step * count:g}" for count in range(1, round(most / step) + 1))])


def as_text(value: Any) -> str:
    """As `--set` takes it."""
    if value is None or isinstance(value, str):
        return value or ""
    return _inline_toml(value)


def _inline_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline_toml(key)}={_inline_toml(one)}" for key, one in value.items()) + "}"
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False)


def _inputs(prefix: str, table: BaseModel, scenario: Scenario) -> Iterator[dict[str, Any]]:
    for name, field in type(table).model_fields.items():
        key, value = f"{prefix}.{name}", getattr(table, name)
        about = {"key": key, "label": _label(key), "help": _plain(field.description), "kind": "text"}
        if isinstance(value, dict):
            for species in scenario.species:
                own = {"key": f"{key}.{species}", "label": f"{_label(key)} of {species}"}
                yield about | own | {"value": as_text(value.get(species))}
        elif key not in _BY_MAP and not (prefix == "kernel" and (value is None or name == "shape")):
            yield about | _widget(key, field, scenario) | {"value": as_text(value)}


def _widget(key: str, field: Any, scenario: Scenario) -> dict[str, Any]:
    if field.annotation is bool:
        return {"kind": "switch"}
    if typing.get_origin(field.annotation) is typing.Literal:
        return {"kind": "menu", "choices": typing.get_args(field.annotation)}
    if key.endswith(".species"):
        return {"kind": "names", "choices": list(scenario.species)}
    most = min((one.le for one in field.metadata if getattr(one, "le", None) is not None), default=math.inf)
    if not key.startswith("control.") or math.isinf(most):
        return {}
    days = _SLIDER_DAYS, 1.0
    most, step = _radius_slider(key) if key.endswith("_km") else days if key.endswith("_days") else (most, most / 100)
    return {"kind": "slider", "most": most, "step": step}


def _radius_slider(key: str) -> tuple[float, float]:
    return next(slider for start, slider in _SLIDERS.items() if key.startswith(start))


def _label(key: str) -> str:
    name = key.rpartition(".")[2]
    for ending, unit in _UNITS.items():
        name = name.removesuffix(ending) + unit * name.endswith(ending)
    return name.replace("_", " ").capitalize()


def _plain(description: str | None) -> str:
    return " ".join((description or "").replace("`", "").split())
