"""From one finished run to its row of outcomes, its share of each farm's risk, its curves and its events."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, Record, fields, inline, inner
from farmspread.engine.intrinsics import prefetch
from farmspread.engine.simulate.batches import scale_of_case
from farmspread.engine.simulate.measures.standstill import standstill_days
from farmspread.engine.simulate.measures.vaccination import kills_vaccinated
from farmspread.engine.simulate.measures.zones import restricted_until
from farmspread.engine.simulate.records import (
    CURVES_FULL,
    EVENTS_FULL,
    LEFT,
    LOCAL,
    MOVEMENT,
    NOBODY,
    RECOVERED,
    REPORTED,
    RUNNING,
    SPILLOVER,
    VACCINATED_CULLED,
    World,
)

ROW = fields(
    f8="duration_days doses restricted_farm_days standstill_days",
    i8="infected infected_by_movement infected_by_spillover vaccinated spared recovered left_unreported ended touched "
    "proposals curve_days events",
)
# Whole numbers only, so that sums do not depend on the order in which chunks finish.
RISK = fields(i8="ticks", i4="infected infected_in_large culled vaccinated")
TICKS_PER_DAY = 4096
FARM_EVENTS = fields(
    f8="infected_day infectious_day reported_day culled_day vaccinated_day removed_day",
    i4="farm source",
    i1="route cause",
)
GROUP_COUNTS = ("infected", "reported", "culled", "vaccinated")
CURSOR = fields(i8="replicates at_risk curve_days events")

# Each day's change. The columns after these hold each species' animals on farms reported, then on farms culled.
CURVES = (
    "reported",
    "dc_culled",
    "ring_culled",
    "vaccinated_culled",
    "infected",
    "culled",
    "vaccinated",
    "doses",
    "active",
    "ring_backlog",
    "vaccination_backlog",
)
_INFECTED, _CULLED, _VACCINATED, _DOSES, _ACTIVE, _RING_BACKLOG, _VACCINE_BACKLOG, _ANIMALS = range(4, len(CURVES) + 1)
LAST_CURVE_DAY = 10_000


class Ledger(NamedTuple):
    """The outcomes of a chunk of replicates. `risk`, `groups`, `curves` and `events` are empty unless wanted."""

    cursor: Record
    large_above: int
    curves_below: int  # only replicates numbered below this give curves
    rows: Array
    farms_lost: Array  # by replicate and cause
    animals_lost: Array  # by replicate, cause and species
    risk: Array
    at_risk: Array  # the farms whose `risk` is not all zeros
    group_of: Array  # by farm: its type, its region, and the first of its groups as a source, one for each route
    groups: Array  # by replicate, group and count. First come the species, then the routes with no source
    curves: Array
    events: Array


@inner
def tally(world: World, ledger: Ledger, replicate: int) -> None:
    run, row = world.memory.run, ledger.rows[ledger.cursor.replicates]
    last_day = _close_cases(world, row)
    row.curve_days = min(int(last_day), LAST_CURVE_DAY) + 1 if replicate < ledger.curves_below else 0
    if ledger.cursor.curve_days + row.curve_days > len(ledger.curves):
        run.state = CURVES_FULL
    elif len(ledger.events) and ledger.cursor.events + run.cases > len(ledger.events):
        run.state = EVENTS_FULL
    if run.state != RUNNING:
        return
    row.touched, row.proposals = run.cases, run.proposals
    for index in range(run.cases):
        case = world.memory.cases[index]
        coming = np.int64(world.memory.cases[min(index + 12, run.cases - 1)].farm)
        prefetch(world.model.heads, coming * world.model.heads.shape[1])
        prefetch(ledger.group_of, coming * ledger.group_of.shape[1] * (len(ledger.group_of) > 0))
        prefetch(ledger.risk, coming * (len(ledger.risk) > 0))
        lost = min(case.reported_at, case.culled_at) < np.inf and case.cause < RECOVERED
        _count(world, ledger, row, index, lost)
        if lost or min(case.infected_at, case.vaccinated_at) < np.inf:
            if len(ledger.risk):
                _add_risk(ledger, row, case, lost)
            if len(ledger.group_of):
                _add_to_groups(world, ledger, case, lost)
            if len(ledger.events):
                _add_events(world, ledger, row, case)
        if row.curve_days:
            _add_to_curves(world, ledger.curves[ledger.cursor.curve_days :], row.curve_days, index)
    ledger.cursor.curve_days += row.curve_days
    ledger.cursor.replicates += 1


@inner
def _close_cases(world: World, row: Record) -> float:
    """Strike out what lies past `max_days`, carry out vaccinate-to-kill, and return the time of the last event."""
    model, run, cases = world.model, world.memory.run, world.memory.cases
    began = model.seeding.start_day
    infected, duration, last_day, restricted = 0, began, began, run.restricted_days
    for index in range(run.cases):
        case = cases[index]
        if case.infected_at < np.inf:
            infected += 1
            duration = max(duration, case.culled_at)
        if case.culled_at < np.inf:
            last_day = max(last_day, case.culled_at)
        if case.culled_at > model.max_days:
            case.culled_at = np.inf
            if case.reported_at > model.max_days:
                case.reported_at = np.inf
        if len(model.measures.zones):
            cleared_at = model.max_days if case.cause == RECOVERED else min(case.culled_at, model.max_days)
            restricted -= max(restricted_until(world, index) - cleared_at, 0.0)
    row.infected, row.ended = infected, duration <= model.max_days
    row.duration_days, row.restricted_farm_days = min(duration, model.max_days) - began, max(restricted, 0.0)
    last_day = min(last_day if run.outstanding == 0 else np.inf, model.max_days)
    row.standstill_days = standstill_days(world, began + row.duration_days)
    for index in range(run.cases if len(model.seeding.past) or kills_vaccinated(world) else 0):
        case, detail = cases[index], world.memory.details[index]
        if case.vaccinated_at < np.inf:
            standing = not case.gone and min(case.reported_at, case.culled_at) == np.inf
            if (
                standing
                and model.measures.vaccination[detail.vaccine_regime].to_kill
                and last_day < detail.immune_until
            ):
                case.culled_at, case.cause = last_day, VACCINATED_CULLED
            if case.vaccinated_at < began:
                case.vaccinated_at = np.inf
    return last_day


@inline
def _count(world: World, ledger: Ledger, row: Record, index: int, lost: bool) -> None:
    case = world.memory.cases[index]
    row.infected_by_movement += case.route == MOVEMENT
    row.infected_by_spillover += case.route == SPILLOVER
    if case.vaccinated_at < np.inf:
        row.vaccinated += 1
        row.doses += world.memory.details[index].doses
    if lost:
        place, heads, scale = ledger.cursor.replicates, world.model.heads, scale_of_case(world, index)
        ledger.farms_lost[place, case.cause] += 1
        for species in range(heads.shape[1]):
            ledger.animals_lost[place, case.cause, species] += heads[case.farm, species] * scale
    elif case.cause >= RECOVERED:
        row.spared += case.cause == RECOVERED
        row.recovered += case.cause == RECOVERED and case.gone
        row.left_unreported += case.cause == LEFT


@inline
def _add_to_groups(world: World, ledger: Ledger, case: Record, lost: bool) -> None:
    heads, group_of, counts = world.model.heads, ledger.group_of, ledger.groups[ledger.cursor.replicates]
    farm, species = np.uint32(case.farm), heads.shape[1]  # unsigned, so that no index is checked for its sign
    happened = case.infected_at < np.inf, case.reported_at < np.inf, lost, case.vaccinated_at < np.inf
    for k in range(species):
        _add_to_group(counts, np.uint32(k), happened, heads[farm, k] > 0)
    _add_to_group(counts, np.uint32(group_of[farm, 0]), happened, True)
    _add_to_group(counts, np.uint32(group_of[farm, 1]), happened, True)
    if case.infected_at < np.inf:
        has_source = case.route == LOCAL or case.route == MOVEMENT
        counts[(group_of[world.memory.cases[case.source].farm, 2] if has_source else species) + case.route, 0] += 1


@inline
def _add_to_group(counts: Array, group: np.uint32, happened: tuple[bool, bool, bool, bool], belongs: bool) -> None:
    """With no branch, since which species a farm keeps cannot be predicted."""
    counts[group, 0] += happened[0] & belongs
    counts[group, 1] += happened[1] & belongs
    counts[group, 2] += happened[2] & belongs
    counts[group, 3] += happened[3] & belongs


@inline
def _add_risk(ledger: Ledger, row: Record, case: Record, lost: bool) -> None:
    risk = ledger.risk[case.farm]
    if risk.infected + risk.culled + risk.vaccinated == 0:
        ledger.at_risk[ledger.cursor.at_risk] = case.farm
        ledger.cursor.at_risk += 1
    risk.culled += lost
    risk.vaccinated += case.vaccinated_at < np.inf
    if case.infected_at < np.inf:
        risk.infected += 1
        risk.infected_in_large += row.infected > ledger.large_above
        risk.ticks += int(np.rint(case.infected_at * TICKS_PER_DAY))


@inner
def _add_events(world: World, ledger: Ledger, row: Record, case: Record) -> None:
    events = ledger.events[ledger.cursor.events]
    ledger.cursor.events += 1
    row.events += 1
    events.farm, events.route, events.cause = case.farm, case.route, case.cause
    events.source = NOBODY if case.source == NOBODY else world.memory.cases[case.source].farm
    events.infected_day, events.reported_day, events.removed_day = case.infected_at, case.reported_at, case.culled_at
    events.culled_day = case.culled_at if case.cause < RECOVERED else np.inf
    shed = case.onset_at < case.culled_at and case.onset_at <= world.model.max_days
    events.infectious_day, events.vaccinated_day = case.onset_at if shed else np.inf, case.vaccinated_at


@inline
def _add_to_curves(world: World, curves: Array, days: int, index: int) -> None:
    heads, case, scale = world.model.heads, world.memory.cases[index], scale_of_case(world, index)
    culled_at = case.culled_at if case.cause < RECOVERED else np.inf
    _add(curves, days, case.infected_at, _INFECTED, 1.0)
    _add(curves, days, case.reported_at, REPORTED, 1.0)
    if REPORTED < case.cause < RECOVERED:
        _add(curves, days, culled_at, case.cause, 1.0)
    _add(curves, days, culled_at, _CULLED, 1.0)
    for species in range(heads.shape[1] if min(case.reported_at, culled_at) < days else 0):
        _add(curves, days, case.reported_at, _ANIMALS + species, heads[case.farm, species] * scale)
        _add(curves, days, culled_at, _ANIMALS + heads.shape[1] + species, heads[case.farm, species] * scale)
    if case.vaccinated_at < np.inf:
        _add(curves, days, case.vaccinated_at, _VACCINATED, 1.0)
        _add(curves, days, case.vaccinated_at, _DOSES, world.memory.details[index].doses)
    left_queues = min(case.reported_at, case.culled_at)
    _add_spell(curves, days, case.infected_at, case.culled_at, _ACTIVE)
    _add_spell(curves, days, case.ring_due, left_queues, _RING_BACKLOG)
    _add_spell(curves, days, case.vaccine_queued_at, min(left_queues, case.vaccinated_at), _VACCINE_BACKLOG)


@inline
def _add(curves: Array, days: int, time: float, column: int, amount: float) -> None:
    if time < days:
        curves[max(int(time), 0), column] += amount


@inline
def _add_spell(curves: Array, days: int, start: float, end: float, column: int) -> None:
    if start < end:
        _add(curves, days, start, column, 1.0)
        _add(curves, days, end, column, -1.0)
