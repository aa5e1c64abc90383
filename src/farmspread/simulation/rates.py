"""Each farm's susceptibility and transmissibility, or each class's mean."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.rates.course import DETECTION
from farmspread.landscapes.aggregate import LEAST_LOG, LOG_POWERS, herd_sizes, powered
from farmspread.model.arguments import argument
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms, Floats
from farmspread.model.herds import check_herds
from farmspread.model.messages import InputError, quoted, some_of, warn
from farmspread.model.scenario import Scenario

SIDES = ("susceptibility", "transmissibility")


class Rates(NamedTuple):
    """By the landscape's rows."""

    sus: Floats
    tran: Floats


def farm_rates(landscape: Farms | Cells, scenario: Scenario) -> Rates:
    if isinstance(landscape, Cells) and landscape.members is not None:
        return Rates(*(_class_means(landscape, one) for one in farm_rates(landscape.members, scenario)))
    rates = Rates(*np.full((2, len(landscape)), float(not scenario.species)))
    for side, _, rows, part, _ in _parts(landscape, scenario):
        rates[side][rows] += part
    return rates


def species_parts(landscape: Farms | Cells, scenario: Scenario) -> tuple[Floats, Floats]:
    """By side, row and species: its part of Sus or Tran, and the power of the head count by which that part goes.

    With no species there is one part, which is 1.
    """
    if isinstance(landscape, Cells) and landscape.members is not None:
        parts, powers = species_parts(landscape.members, scenario)
        # A class that spans regions takes the one power that gives its mean once it is vaccinated.
        left = min(max(1 - scenario.control.vaccination.efficacy, 1e-3), 0.999)
        whole, less = (
            np.apply_along_axis(lambda own: _class_means(landscape, own), 1, one)
            for one in (parts, parts * size_shares(log_heads(landscape.members, scenario), left) ** powers)
        )
        return whole, np.log(np.divide(less, whole, out=np.ones_like(whole), where=whole > 0)) / np.log(left)
    parts, powers = np.ones((2, 2, len(landscape), len(scenario.species) or 1))
    for side, species, rows, part, power in _parts(landscape, scenario):
        parts[side, rows, species], powers[side, rows, species] = part, power
    return parts, powers


def log_heads(landscape: Farms | Cells, scenario: Scenario) -> Floats:
    """As `Herds.logs`, by the landscape's rows. Cells whose farms are known go by the powers of `species_parts`."""
    logged = [values.herd_size == "log" for values in scenario.species.values()]
    if not any(logged) or _finest(landscape) is not landscape:
        return np.zeros((0, 0))
    logs = np.full((len(landscape), len(logged)), np.nan)
    for place, name in enumerate(scenario.species):
        if logged[place] and isinstance(landscape, Cells):
            logs[:, place] = _logs_of_keepers(landscape, name)[0]
        elif logged[place]:
            logs[:, place] = np.log(np.maximum(landscape.herds[name], LEAST_LOG))
    return logs


def size_shares(logs: Floats, share: Floats | float) -> Floats | float:
    """What becomes of each herd's size in its own form, if its head count is multiplied by `share`."""
    if not logs.size:
        return share
    with np.errstate(divide="ignore"):
        logged = np.maximum(logs + np.log(share), LEAST_LOG) / np.maximum(logs, LEAST_LOG)
    return np.where(np.isnan(logs), share, logged)


def _class_means(cells: Cells, values: Floats) -> Floats:
    assert cells.members is not None and cells.member_rows is not None
    order = cells.members.canonical_order
    return np.asarray(np.bincount(cells.member_rows[order], values[order]) / cells.farms)


def _parts(
    landscape: Farms | Cells, scenario: Scenario
) -> Iterator[tuple[int, int, np.ndarray | slice, Floats, float]]:
    """The side, the species' place, some rows, their parts and the power."""
    for rows, values in _regional_values(landscape, scenario):
        for name in sorted(values):
            for side, key in enumerate(SIDES):
                power = values[name][f"{key}_power"]
                part = values[name][key] * _mean_size(landscape, name, values[name]["herd_size"], power, rows)
                yield side, list(scenario.species).index(name), rows, part, power


def keeps_species(farms: Farms, scenario: Scenario) -> np.ndarray:
    """By row and species."""
    return np.array([farms.herds[name] > 0 for name in scenario.species], bool).reshape(-1, len(farms)).T


def detection_by_farm(farms: Farms, scenario: Scenario) -> Array:
    """By row, or empty if no species has an infectious period of its own."""
    days = np.array(
        [np.inf if one.infectious_days is None else one.infectious_days for one in scenario.species.values()]
    )
    found = np.zeros(len(farms) if np.isfinite(days).any() else 0, DETECTION)
    if len(found):
        keeps = keeps_species(farms, scenario)
        found["own_days"] = np.where(keeps, days, np.inf).min(axis=1)
        found["partly_usual"] = keeps[:, np.isinf(days)].any(axis=1) | ~keeps.any(axis=1)
    return found


def infectious_days_by_farm(detection: Array, usual_days: float) -> Floats:
    """Each record's mean infectious period, where the disease's own is `usual_days`."""
    return np.asarray(np.minimum(detection["own_days"], np.where(detection["partly_usual"], usual_days, np.inf)))


def mean_heads(landscape: Farms | Cells, species: str) -> Floats:
    heads = landscape.herds[species]
    return heads / landscape.farms if isinstance(landscape, Cells) else heads


def _regional_values(
    landscape: Farms | Cells, scenario: Scenario
) -> list[tuple[np.ndarray | slice, dict[str, dict[str, Any]]]]:
    usual = {name: dict(values) for name, values in scenario.species.items()}
    if not scenario.regions:
        return [(slice(None), usual)]
    elsewhere = np.ones(len(landscape), bool)
    found: list[tuple[np.ndarray | slice, dict[str, dict[str, Any]]]] = [(elsewhere, usual)]
    for region, table in scenario.regions.items():
        rows = np.asarray(landscape.regions == region)
        elsewhere &= ~rows
        own = {name: usual[name] | values.model_dump(exclude_none=True) for name, values in table.species.items()}
        found.append((rows, usual | own))
    return found


def _logs_of_keepers(cells: Cells, species: str) -> tuple[Floats, Floats]:
    """The mean of ln N among the farms of each row that keep a species, and their share of its farms."""
    keepers, raised = (cells.powers.get((species, power)) for power in LOG_POWERS)
    if keepers is None or raised is None:
        return herd_sizes(cells.herds[species] / cells.farms, "log"), np.ones(len(cells))
    return herd_sizes((raised / np.maximum(keepers, 1)) ** (1 / LOG_POWERS[1]), "log"), keepers / cells.farms


def _mean_size(landscape: Farms | Cells, species: str, form: str, power: float, rows: np.ndarray | slice) -> Floats:
    if isinstance(landscape, Farms):
        return powered(herd_sizes(landscape.herds[species][rows], form), power)
    if form == "log":
        logs, share = _logs_of_keepers(landscape, species)
        return (share * powered(logs, power))[rows]
    farms = landscape.farms[rows]
    sums = {p: values[rows] for (name, p), values in landscape.powers.items() if name == species}
    sums[1.0] = landscape.herds[species][rows]
    if power in sums:
        return sums[power] / farms
    if len(sums) == 1:
        return powered(sums[1.0] / farms, power)
    # The logarithm of a sum of powers is convex in the power, and nearly straight over a short step.
    low, high = sorted(sorted(sums, key=lambda known: abs(known - power))[:2])
    ratio = np.divide(sums[high], sums[low], out=np.ones(len(farms)), where=sums[low] > 0)
    return np.asarray(sums[low] * ratio ** ((power - low) / (high - low)) / farms)


def check_species(landscape: Farms | Cells, scenario: Scenario) -> None:
    """Refuse a scenario that the landscape cannot serve, and warn of what is ignored or approximated."""
    name = landscape.source.name
    check_herds(landscape, list(scenario.species))
    if ignored := [one for one, heads in landscape.herds.items() if one not in scenario.species and heads.any()]:
        warn(
            f"{name} has {some_of(ignored, 20)}, which the scenario ignores. To count a species, list it as "
            "[species.NAME] together with the scenario's others."
        )
    check_regions(landscape, scenario)
    known = _finest(landscape)
    if isinstance(known, Cells):
        _check_powers(known, scenario)
    elif scenario.species and (empty := ~np.any([known.herds[one] for one in scenario.species], axis=0)).any():
        warn(
            f"{np.sum(empty):,} of the farms in {name} keep none of the scenario's species. They are never infected, "
            "drawn as index farms or culled in rings."
        )


def _finest(landscape: Farms | Cells) -> Farms | Cells:
    """The farms behind cells, if they are known."""
    return landscape.members if isinstance(landscape, Cells) and landscape.members is not None else landscape


def regions_of(landscape: Farms | Cells, need: str) -> list[str]:
    """Their names. `need` opens the message if there are none."""
    if landscape.regions is None:
        raise InputError(
            f"{need}, but {landscape.source.name} has no regions. Use "
            f"{argument('read_farms.columns', {'region': 'HEADER'})}."
        )
    return sorted(set(landscape.regions))


def check_region_names(named: list[str], present: list[str], opening: str, name: str) -> None:
    """One scenario may serve several registers. But a name that differs only in case or spacing is a slip."""
    spelt = {"".join(str(one).casefold().split()): one for one in present}
    absent = [region for region in named if region not in present]
    for region in absent:
        if meant := spelt.get("".join(region.casefold().split())):
            raise InputError(f"{opening} {quoted(region)}, but {name} spells it {quoted(meant)}. Spell it so too.")
    if absent:
        warn(f"{opening} {some_of(absent)}, where {name} has no farms. It has {some_of(present)}.")


def check_regions(landscape: Farms | Cells, scenario: Scenario) -> None:
    if not scenario.regions:
        return
    landscape = _finest(landscape)
    name, present = landscape.source.name, regions_of(landscape, "The scenario has regional values")
    check_region_names(list(scenario.regions), present, "The scenario has values for", name)
    if isinstance(landscape, Cells):
        warn(f"In {name}, a cell that spans regions takes the values of the one with most of its farms.")


def _check_powers(cells: Cells, scenario: Scenario) -> None:
    lacking = {
        f"{name}_pow_{power:.15g}": None
        for _, table in _regional_values(cells, scenario)
        for name, values in table.items()
        for power in (LOG_POWERS if values["herd_size"] == "log" else (values[f"{side}_power"] for side in SIDES))
        if power != 1 and (name, power) not in cells.powers and cells.herds[name].any()
    }
    if lacking:
        warn(
            f"{cells.source.name} lacks {', '.join(lacking)}, so the class means are approximate. For exact ones, "
            "aggregate the farms again with this scenario."
        )
