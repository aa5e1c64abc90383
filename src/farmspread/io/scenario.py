"""Reading scenario files and `--set`."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from farmspread.io.formats.files import load
from farmspread.io.formats.limits import MOST_SCENARIO_BYTES
from farmspread.io.formats.settings import refuse_settings
from farmspread.io.formats.text import as_utf8
from farmspread.io.tables import TableSource, read_table
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, inform, quoted, suggestion, warn
from farmspread.model.scenario import Scenario
from farmspread.model.settings.presets import PRESETS, PUBLISHED


def read_scenario(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or give the preset of that name."""
    if source in PUBLISHED:
        _tell_limits(source)
        return Scenario.preset(str(source))
    if not Path(source).suffix and not Path(source).exists():
        raise InputError(f"There is no preset or file {quoted(source)}. {suggestion(str(source), PUBLISHED)}")
    return scenario_from_file(*read_settings(source))


def read_settings(source: str | os.PathLike[str]) -> tuple[dict[str, Any], Path]:
    """A scenario file's tables as they are written, and its path. No file that it names is read."""
    content = load(source, most=MOST_SCENARIO_BYTES)
    path, text = content.path, as_utf8(content).decode()
    refuse_settings(path.name, content.settings, "a scenario")
    try:
        settings = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as failure:
        raise InputError(f"{path.name} is not valid TOML: {failure}. Correct it there.") from None
    return settings, path


def scenario_from_file(settings: dict[str, Any], path: Path) -> Scenario:
    if not settings:
        warn(f"{path.name} has no settings, so the defaults are used. If it should have some, save it again.")
    _tell_limits(settings.get("preset"))
    if isinstance(kernel := settings.get("kernel"), dict) and "file" in kernel:
        settings["kernel"] = read_kernel(path.parent / str(kernel.pop("file"))) | kernel
    try:
        return Scenario.from_dict(with_maps_read(settings, path.parent))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _tell_limits(preset: object) -> None:
    """The sources of these leave gaps, which a user must know of."""
    if isinstance(preset, str) and preset in PUBLISHED and preset not in PRESETS:
        inform(f"About {preset}: {PUBLISHED[preset].limits}")


def with_maps_read(settings: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """The same settings, with polygons for each risk area that names a map. Keys may be dotted or nested."""
    others, areas = _split_areas(settings)
    mapped = [key for key, area in areas.items() if area.keys() & {"file", "where"}]
    if not mapped:
        return dict(settings)
    from farmspread.io.area_maps import with_polygons

    return others | areas | {key: with_polygons(areas[key], folder, key) for key in mapped}


def _split_areas(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The settings outside risk areas, and each area's table by its dotted key."""
    others: dict[str, Any] = {}
    areas: dict[str, dict[str, Any]] = {}
    waiting = [(str(key).split(".", 4), value) for key, value in settings.items()]
    while waiting:
        path, value = waiting.pop(0)
        match path:
            case ["spillover"] | ["spillover", "areas"] | ["spillover", "areas", _] if (
                isinstance(value, Mapping) and value
            ):
                if dotted := [name for name in value if "." in str(name) and len(path) == 2]:
                    raise InputError(f"A risk area cannot be called {quoted(dotted[0])}. Give it a name with no dot.")
                waiting[:0] = [([*path, str(name)], inner) for name, inner in value.items()]
            case ["spillover", "areas", name, "where", column]:
                area = areas.setdefault(f"spillover.areas.{name}", {})
                earlier = area.get("where")
                area["where"] = {**(earlier if isinstance(earlier, Mapping) else {}), column.strip("\"'"): value}
            case ["spillover", "areas", name, setting]:
                areas.setdefault(f"spillover.areas.{name}", {})[setting] = value
            case _:
                others[".".join(path)] = value
    return others, areas


def apply_assignments(scenario: Scenario, assignments: Iterable[str]) -> Scenario:
    return apply_settings(scenario, parse_assignments(assignments))


def apply_settings(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    try:
        return scenario.with_settings(with_maps_read(settings))
    except InputError as error:
        raise InputError(f"{argument('settings')}: {error}") from None


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Each is `key=value`, with a TOML value. Plain words need no quotes."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, text = split_assignment(assignment)
        if key == "kernel.file":
            settings |= {f"kernel.{name}": value for name, value in read_kernel(Path(str(parse_value(text)))).items()}
        else:
            settings.pop(key, None)
            settings[key] = parse_value(text)
    return settings


def split_assignment(assignment: str) -> tuple[str, str]:
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals):
        raise InputError(f"{argument('assignments')} {quoted(assignment)} has no value. Write it as key=value.")
    return key, text


def parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.startswith(("[", "{", '"', "'")):
            raise InputError(
                f'{quoted(text)} is not a TOML value. Close each bracket, and quote text: \'["a", "b"]\'.'
            ) from None
    try:
        return float(text) if "." in text else text  # TOML has no .5
    except ValueError:
        return text


def read_kernel(source: TableSource) -> dict[str, Any]:
    table = read_table(source)
    table.accept(("distance_km", "distance_m", "value"))
    if table.chosen.get("distance_km") and table.chosen.get("distance_m"):
        raise InputError(f"The distances of {table.source.name} are named twice. Give them in km or in metres.")
    in_metres = None if table.chosen.get("distance_km") else table.find("distance_m")
    distance = in_metres or table.require("distance_km", "distances_km", "km", "distance")
    value = table.require("value", "values", "kernel", "k", "rate")
    distances, values = table.numbers(distance) / (1000 if in_metres else 1), table.numbers(value)
    table.refuse(
        np.diff(distances, prepend=-1e-300) <= 0, distance, "not above the last. Give rising distances from 0."
    )
    table.refuse(values < 0, value, "below zero. Correct it.")
    return {"shape": "table", "distances_km": distances, "values": values}
