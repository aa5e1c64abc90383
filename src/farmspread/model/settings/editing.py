"""Laying new settings over old ones, and saying what is wrong with them."""

import typing
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.settings.changes import TRIGGERS

_DEEPEST = 10
_REMEDIES = {
    "greater_than": "Give a number above {gt:g}.",
    "greater_than_equal": "Give a number of at least {ge:g}.",
    "less_than_equal": "Give a number of at most {le:g}.",
    "finite_number": "Give a finite number.",
    "float_type": "Give a number, without quotes.",
    "int_type": "Give a whole number.",
    "bool_type": "Give true or false.",
    "string_type": "Give text, in quotes.",
    "tuple_type": "Give a list, in square brackets.",
    "dict_type": "Give a table of settings.",
    "model_type": "Give a table of settings.",
    "date_type": "Give a date, such as 2001-02-19.",
    "literal_error": "Give {expected}.",
}


def plain(value: Any, depth: int = 0) -> Any:
    """The same value in the few types that validation takes."""
    if depth > _DEEPEST:
        raise InputError(f"The settings are nested over {_DEEPEST} deep, which no setting is. Check the brackets.")
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return {str(key): plain(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(plain(inner, depth + 1) for inner in value)
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[s]").item()
    return value.item() if isinstance(value, np.generic) else value


def overlay(settings: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Apply changes given by dotted keys. Tables are merged, except `species` and a kernel of another shape."""
    changes = plain(changes)
    whole_kernel = changes.get("kernel") if isinstance(changes.get("kernel"), dict) else {}
    new_kernel = {key[7:]: value for key, value in changes.items() if key.startswith("kernel.")} | whole_kernel
    if new_kernel.get("shape", settings["kernel"]["shape"]) != settings["kernel"]["shape"]:
        settings = settings | {"kernel": {}}
    elif "values" in new_kernel:  # the old height was the old table's
        settings = settings | {"kernel": {key: old for key, old in settings["kernel"].items() if key != "height"}}
    for key, value in changes.items():
        _check_change_is_known(settings, key, changes)
        settings = _without_trigger(settings, key)
        settings = settings | {key: value} if key == "species" else _put(settings, key.split("."), value, key)
    return settings


def _check_change_is_known(settings: dict[str, Any], key: str, given: Mapping[str, Any]) -> None:
    """A trigger for a change that has no values is most likely a misspelt name."""
    match key.split("."):
        case ["changes", name, own] if own != "set" and name not in (known := settings.get("changes", {})):
            if not any(one in ("changes", f"changes.{name}") or one.startswith(f"changes.{name}.set") for one in given):
                remedy = suggestion(name, known) if known else f"Give its values too, as changes.{name}.set.KEY."
                raise InputError(f"The scenario has no change called {quoted(name)}. {remedy}")


def _without_trigger(settings: dict[str, Any], key: str) -> dict[str, Any]:
    """A change has one trigger, so a new one replaces the old."""
    match key.split("."):
        case ["changes", name, trigger] if trigger in TRIGGERS and name in settings.get("changes", {}):
            dropped = TRIGGERS if trigger == "after_reports" else (*TRIGGERS, "delay_days")
            kept = {one: value for one, value in settings["changes"][name].items() if one not in dropped}
            return settings | {"changes": settings["changes"] | {name: kept}}
    return settings


def _put(old: Any, path: list[str], value: Any, key: str) -> Any:
    if len(path) > _DEEPEST:
        raise InputError(f"There is no setting {quoted(key)}. Check the key.")
    if not path:
        if isinstance(old, dict) and isinstance(value, dict) and value:
            return old | {name: _put(old.get(name), [], inner, key) for name, inner in value.items()}
        return value
    if isinstance(old, tuple):
        if not (len(path) == 1 and path[0].isdecimal() and int(path[0]) < len(old)):
            raise InputError(f"{key} is not in its list, which has {len(old)} values. Number them from 0.")
        return (*old[: int(path[0])], value, *old[int(path[0]) + 1 :])
    table = old if isinstance(old, dict) else {}
    return table | {path[0]: _put(table.get(path[0]), path[1:], value, key)}


def explain(failure: ValidationError, model: type[BaseModel]) -> str:
    """One problem, with its remedy. An unknown key goes first, since it is often why another is missing."""
    error = min(failure.errors(), key=lambda found: found["type"] != "extra_forbidden")
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        value = error["input"]
        while isinstance(value, dict) and value:
            name, value = next(iter(value.items()))
            key += f".{name}"
        return unknown_key(key, model)
    if error["type"] == "missing":
        return f"{key} is missing. Set it."
    if error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
        if key.endswith("date"):
            return f"{key} is {quoted(error['input'])}. {_REMEDIES['date_type']}"
        return f"In {key}, {reason}" if key else reason
    remedy = _REMEDIES.get(error["type"], "").format(**error.get("ctx", {})) or f"{error['msg']}."
    value = error["input"]
    return f"{key} is {value if type(value) in (int, float) else quoted(value)}. {remedy}"


def unknown_key(key: str, model: type[BaseModel]) -> str:
    parts = key.split(".")
    known = []
    for pattern in setting_fields(model):
        own = pattern.split(".")
        known.append(".".join(parts[k] if one == "NAME" and k < len(parts) else one for k, one in enumerate(own)))
    same_end = [one for one in known if one.endswith(f".{key}")]
    remedy = f"Did you mean {same_end[0]}?" if same_end else suggestion(key, known)
    if not remedy.startswith("Did"):
        parent = ".".join([*parts[:-1], ""])
        beside = dict.fromkeys(one.removeprefix(parent).split(".")[0] for one in known if one.startswith(parent))
        remedy = suggestion("", beside or model.model_fields)
    return f"There is no setting {quoted(key)}. {remedy}"


def setting_fields(model: type[BaseModel], prefix: str = "") -> dict[str, Any]:
    """Every setting's pydantic field, by dotted key. NAME stands for a name of the user's choice."""
    found: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        kind, key = field.annotation, prefix + name
        if typing.get_origin(kind) is dict:
            kind, key = typing.get_args(kind)[1], key + ".NAME"
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            found |= setting_fields(kind, key + ".")
        else:
            found[key] = field
    return found
