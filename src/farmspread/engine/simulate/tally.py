"""From one finished run to its row of outcomes, its share of each farm's risk, its curves and its events."""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, Record, fields, inline, inner, signed, unless_plain, unsigned
from farmspread.engine.intrinsics import prefetch
from farmspread.engine.simulate.backlog import count_undone
from farmspread.engine.simulate.batches import scale_of_case
from farmspread.engine.simulate.changes import regime_at
from farmspread.engine.simulate.curves import LAST_CURVE_DAY, add_to_curves
from farmspread.engine.simulate.distances import add_distances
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
    SPILLOVER,
    VACCINATED_CULLED,
    World,
)

ROW = fields(
    f8="duration_days doses restricted_farm_days standstill_days pending_doses",
    i8="infected infected_by_movement infected_by_spillover vaccinated spared recovered left_unreported ended touched "
    "proposals curve_days events backlog foreseen reported_waiting still_infected vaccination_backlog",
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


class Ledger(NamedTuple):
    """The outcomes of a chunk of replicates. `risk`, `groups`, `curves` and `events` are empty unless wanted."""

    cursor: Record
    large_above: int
    curves_below: int  # only replicates numbered below this give curves
    rows: Array
    farms_lost: Array  # by replicate and cause
    animals_lost: Array  # by replicate, cause and species
    animals_left: Array  # by replicate, BACKLOG or FORESEEN, and species
    risk: Array
    at_risk: Array  # the farms whose `risk` is not all zeros
    group_of: Array  # by farm: its type, its region, and the first of its groups as a source, one for each route
    # By replicate, group and pair of counts, the second in the high 32 bits. First come the species, then the
    # routes with no source.
    groups: Array
    distances: Array  # kept along with the groups
    curves: Array
    events: Array


@inline
def check_room(world: World, ledger: Ledger) -> None:
    """Before a run, so that none is made twice."""
    if len(ledger.curves) and ledger.cursor.curve_days + LAST_CURVE_DAY >= len(ledger.curves):
        world.memory.run.state = CURVES_FULL
    elif len(ledger.events) and ledger.cursor.events + len(world.model.tran) > len(ledger.events):
        world.memory.run.state = EVENTS_FULL


@inner
def tally(world: World, ledger: Ledger, replicate: int) -> None:
    run, row = world.memory.run, ledger.rows[ledger.cursor.replicates]
    last_day = _close_cases(world, row, ledger.animals_left[ledger.cursor.replicates])
    row.curve_days = min(int(last_day), LAST_CURVE_DAY) + 1 if replicate < ledger.curves_below else 0
    row.touched, row.proposals = run.cases, run.proposals
    _count(world, ledger, row)
    if len(ledger.risk):
        _add_risk(world, ledger, row.infected > ledger.large_above)
    if len(ledger.group_of):
        _add_to_groups(world, ledger)
        add_distances(world, ledger.distances)
    if len(ledger.events):
        _add_events(world, ledger, row)
    if row.curve_days:
        add_to_curves(world, ledger.curves[ledger.cursor.curve_days :], row.curve_days)
    ledger.cursor.curve_days += row.curve_days
    ledger.cursor.replicates += 1


@inner
def _close_cases(world: World, row: Record, animals_left: Array) -> float:
    """Strike out what lies past `max_days`, count what that leaves undone, and return the time of the last event."""
    model, run, cases = world.model, world.memory.run, world.memory.cases
    began = model.seeding.start_day
    infected, duration, last_day = 0, began, began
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
    row.infected, row.ended = infected, duration <= model.max_days
    row.duration_days = min(duration, model.max_days) - began
    last_day = min(last_day if run.outstanding == 0 else np.inf, model.max_days)
    is_going = not row.ended or run.outstanding > 0
    is_going |= model.changes.regimes[run.regime].spillover_until >= model.max_days
    _count_restrictions(world, row)
    last_kill = _close_vaccination(world, np.inf if is_going else last_day)
    if is_going or last_kill > model.max_days:
        count_undone(world, row, animals_left, is_going)
    return min(max(last_day, last_kill), model.max_days)


@unless_plain()
def _count_restrictions(world: World, row: Record) -> None:
    model, run, cases = world.model, world.memory.run, world.memory.cases
    began, restricted = model.seeding.start_day, run.restricted_days
    for index in range(run.cases if len(model.measures.zones) else 0):
        cleared_at = model.max_days if cases[index].cause == RECOVERED else min(cases[index].culled_at, model.max_days)
        restricted -= max(restricted_until(world, index) - cleared_at, 0.0)
    row.restricted_farm_days = max(restricted, 0.0)
    row.standstill_days = standstill_days(world, began + row.duration_days)


@unless_plain(0.0)
def _close_vaccination(world: World, over_at: float) -> float:
    """Carry out vaccinate-to-kill once the outbreak is over, within the capacity. Return the time of the last cull."""
    model, run, last_kill, killed = world.model, world.memory.run, 0.0, 0
    per_day = model.measures.culling[regime_at(world, over_at)].farms_per_day
    for index in range(run.cases if len(model.seeding.past) or kills_vaccinated(world) else 0):
        case, detail = world.memory.cases[index], world.memory.details[index]
        if case.vaccinated_at < np.inf:
            time = over_at if per_day == np.inf else np.floor(over_at) + 1 + killed // per_day
            standing = not case.gone and min(case.reported_at, case.culled_at) == np.inf
            has_batch = min(time, model.max_days) < detail.immune_until
            if standing and has_batch and model.measures.vaccination[detail.vaccine_regime].to_kill:
                last_kill, killed = time, killed + 1
                if time <= model.max_days:
                    case.culled_at, case.cause = time, VACCINATED_CULLED
                else:
                    case.traced = True
            if case.vaccinated_at < model.seeding.start_day:
                case.vaccinated_at = np.inf
    return last_kill


@inline
def _is_lost(case: Record) -> bool:
    return case.culled_at < np.inf and case.cause < RECOVERED


@inline
def _counts(case: Record) -> bool:
    """Whether anything happened to it."""
    return case.infected_at < np.inf or _is_lost(case) or case.vaccinated_at < np.inf


@inline
def _farm_ahead(cases: Array, index: int, count: int) -> int:
    """One whose records are worth asking for now."""
    return signed(cases[np.uint64(min(index + 16, count - 1))].farm)


@inner
def _count(world: World, ledger: Ledger, row: Record) -> None:
    cases, count, heads = world.memory.cases, world.memory.run.cases, world.model.heads
    farms_lost, animals_lost = (
        ledger.farms_lost[ledger.cursor.replicates],
        ledger.animals_lost[ledger.cursor.replicates],
    )
    for index in range(count):
        case = cases[index]
        prefetch(heads, _farm_ahead(cases, index, count) * heads.shape[1])
        if case.route > LOCAL:
            row.infected_by_movement += case.route == MOVEMENT
            row.infected_by_spillover += case.route == SPILLOVER
        if case.vaccinated_at < np.inf:
            row.vaccinated += 1
            row.doses += world.memory.details[index].doses
        if _is_lost(case):
            cause, farm, scale = np.uint8(case.cause), case.farm, scale_of_case(world, index)
            farms_lost[cause] += 1
            for species in range(heads.shape[1]):
                animals_lost[cause, species] += heads[farm, species] * scale
        elif case.cause >= RECOVERED:
            row.spared += case.cause == RECOVERED
            row.recovered += case.cause == RECOVERED and case.gone
            row.left_unreported += case.cause == LEFT


@inner
def _add_to_groups(world: World, ledger: Ledger) -> None:
    cases, count, heads = world.memory.cases, world.memory.run.cases, world.model.heads
    group_of, counts, species = ledger.group_of, ledger.groups[ledger.cursor.replicates], heads.shape[1]
    for index in range(count):
        case, farm = cases[index], cases[index].farm
        prefetch(group_of, _farm_ahead(cases, index, count) * 3)
        first = (case.infected_at < np.inf) + (signed(case.reported_at < np.inf) << 32)
        second = _is_lost(case) + (signed(case.vaccinated_at < np.inf) << 32)
        for k in range(species):
            keeps = signed(heads[farm, k] > 0)  # with no branch, since it cannot be predicted
            _add_to_group(counts, k, first * keeps, second * keeps)
        _add_to_group(counts, signed(group_of[farm, 0]), first, second)
        _add_to_group(counts, signed(group_of[farm, 1]), first, second)
        if case.infected_at < np.inf:
            has_source = case.route == LOCAL or case.route == MOVEMENT
            group = (group_of[cases[unsigned(case.source)].farm, 2] if has_source else species) + case.route
            counts[unsigned(group), 0] += 1


@inline
def _add_to_group(counts: Array, group: int, first: int, second: int) -> None:
    counts[unsigned(group), 0] += first
    counts[unsigned(group), 1] += second


@inner
def _add_risk(world: World, ledger: Ledger, is_large: bool) -> None:
    cases, count, risks, at_risk = world.memory.cases, world.memory.run.cases, ledger.risk, ledger.at_risk
    listed = ledger.cursor.at_risk
    for index in range(count):
        case = cases[index]
        prefetch(risks, _farm_ahead(cases, index, count))
        if _counts(case):
            risk, at_risk[np.uint64(listed)] = risks[case.farm], case.farm
            listed += (risk.infected | risk.culled | risk.vaccinated) == 0
            risk.culled += _is_lost(case)
            risk.vaccinated += case.vaccinated_at < np.inf
            if case.infected_at < np.inf:
                risk.infected += 1
                risk.infected_in_large += is_large
                risk.ticks += math.floor(case.infected_at * TICKS_PER_DAY + 0.5)
    ledger.cursor.at_risk = listed


@inner
def _add_events(world: World, ledger: Ledger, row: Record) -> None:
    for index in range(world.memory.run.cases):
        case, events = world.memory.cases[index], ledger.events[ledger.cursor.events]
        if not _counts(case):
            continue
        ledger.cursor.events += 1
        row.events += 1
        events.farm, events.route, events.cause = case.farm, case.route, case.cause
        events.source = NOBODY if case.source == NOBODY else world.memory.cases[case.source].farm
        events.infected_day, events.reported_day = case.infected_at, case.reported_at
        events.removed_day, events.culled_day = case.culled_at, case.culled_at if case.cause < RECOVERED else np.inf
        shed = case.onset_at < case.culled_at and case.onset_at <= world.model.max_days
        events.infectious_day, events.vaccinated_day = case.onset_at if shed else np.inf, case.vaccinated_at
