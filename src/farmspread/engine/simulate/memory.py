"""Allocates the engine's arrays, and enlarges any that a run finds too short."""

import threading
from typing import Any, NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.simulate import records
from farmspread.engine.simulate.agenda import KINDS
from farmspread.engine.simulate.backlog import FORESEEN
from farmspread.engine.simulate.contact_queue import CALENDAR_DAYS
from farmspread.engine.simulate.curves import CURVES, LAST_CURVE_DAY
from farmspread.engine.simulate.distances import EDGES_KM
from farmspread.engine.simulate.loop import run_replicates
from farmspread.engine.simulate.measures.listing import MEASURES
from farmspread.engine.simulate.records import Memory, Model, PlainWorld, World
from farmspread.engine.simulate.tally import (
    CURSOR,
    FARM_EVENTS,
    GROUP_COUNTS,
    RISK,
    ROW,
    Ledger,
)
from farmspread.engine.simulate.thinning import BATCH, SOURCES

_STATES = [records.RUN, *(file.STATE for file in MEASURES.values() if hasattr(file, "STATE"))]
_RUN = np.dtype([(name, state[name]) for state in _STATES for name in state.names or ()], align=True)

_USUAL_DAYS = 256

NO_GROUPS = np.zeros((0, 3), np.int32)

_thread = threading.local()


class Wanted(NamedTuple):
    """What to keep beyond each replicate's row."""

    risk: bool = False
    large_above: int = 0
    curves_below: int = 0
    events: bool = False
    groups: bool = False


class NoIndexFarmsError(Exception):
    """Too few farms are stocked, or near each other, for the seeding."""


def run_chunk(
    model: Model, seed: int, replicates: Array, wanted: Wanted, stop: Array, group_of: Array = NO_GROUPS
) -> dict[str, Array]:
    """Run some replicates on this thread. Setting `stop[0]` from another thread raises InterruptedError here."""
    farms, species = model.heads.shape
    changes, groups = len(model.changes.triggers), group_of.max(initial=0) + len(records.ROUTES)
    memory = _thread_memory(farms, len(model.measures.zones))._replace(
        stop=stop, change_at=np.zeros(changes), changes_made=np.zeros(changes + 1, records.CHANGE_MADE)
    )
    curve_room = LAST_CURVE_DAY + 1 + _USUAL_DAYS * (len(replicates) - 1)
    ledger = Ledger(
        cursor=np.zeros(1, CURSOR)[0],
        large_above=int(wanted.large_above),
        curves_below=int(wanted.curves_below),
        rows=np.zeros(len(replicates), ROW),
        farms_lost=np.zeros((len(replicates), len(records.CAUSES)), np.int64),
        animals_lost=np.zeros((len(replicates), len(records.CAUSES), species)),
        animals_left=np.zeros((len(replicates), FORESEEN + 1, species)),
        risk=_thread.risk[: farms if wanted.risk else 0],
        at_risk=_thread.at_risk,
        group_of=group_of,
        groups=np.zeros((len(replicates) if len(group_of) else 0, groups, len(GROUP_COUNTS) // 2), np.int64),
        distances=np.zeros(len(EDGES_KM) if len(group_of) else 0, np.int64),
        curves=np.zeros(
            (curve_room if (replicates < wanted.curves_below).any() else 0, len(CURVES) + 2 * species), np.float32
        ),
        events=np.zeros(farms + 4096 if wanted.events else 0, FARM_EVENTS),
    )
    world: Any = PlainWorld if is_plain(model) else World
    while True:
        state = run_replicates(world(model, memory), ledger, seed, replicates)
        if state == records.QUEUES_FULL:
            _thread.memory = memory = memory._replace(**_queues(2 * len(memory.contacts)))
        elif state == records.CURVES_FULL:
            ledger = ledger._replace(curves=_doubled(ledger.curves))
        elif state == records.EVENTS_FULL:
            ledger = ledger._replace(events=_doubled(ledger.events))
        else:
            break
    at_risk, risk = _take_risk(ledger)
    if state == records.STOPPED:
        raise InterruptedError
    if state == records.NO_INDEX_FARMS:
        raise NoIndexFarmsError
    arrays = {name: getattr(ledger, name) for name in ("rows", "farms_lost", "animals_lost", "animals_left")}
    if wanted.risk:
        arrays |= {"at_risk": at_risk, "risk": risk}
    if len(group_of):
        arrays["groups"] = _frequencies(ledger.groups)
        arrays["distances"] = np.array([bins := np.flatnonzero(ledger.distances), ledger.distances[bins]])
    if len(ledger.curves):
        arrays["curves"] = ledger.curves[: ledger.cursor["curve_days"]].copy()
    if wanted.events:
        arrays["events"] = ledger.events[: ledger.cursor["events"]].copy()
    return arrays


def is_plain(model: Model) -> bool:
    return not (model.reactive or model.damped or model.traffic.used or len(model.seeding.past))


def _take_risk(ledger: Ledger) -> tuple[Array, Array]:
    """The farms at risk and their sums, as rows of `RISK` in 64-bit words. If they are many, none and all the rows."""
    words = ledger.risk.view(np.int64).reshape(-1, RISK.itemsize // 8)
    at_risk = ledger.at_risk[: ledger.cursor["at_risk"]].copy()
    if len(at_risk) > len(words) // 8:
        risk, words[:] = words.copy(), 0
        return at_risk[:0].copy(), risk
    risk, words[at_risk] = words[at_risk], 0
    return at_risk, risk


def _frequencies(counts: Array) -> Array:
    """A row of keys for the values above 0, and a row of the replicates with each.

    A key has the value in its low 32 bits, and above them its place by group and count.
    """
    counts = counts.astype("<i8", copy=False).view("<i4")
    places = np.flatnonzero(counts)
    return np.array(np.unique((places % counts[0].size << 32) + counts.take(places), return_counts=True))


def _doubled(array: Array) -> Array:
    longer = np.zeros((2 * len(array), *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def _queues(room: int) -> dict[str, Array]:
    return {
        "contacts": np.zeros(room, records.CONTACT),
        "today": np.zeros(room, records.CONTACT),
        "agenda": np.zeros(room, records.EVENT),
        "plans": np.zeros(room, records.PLAN),
        "links": np.zeros(room, records.LINK),
    }


def _thread_memory(farms: int, zones: int) -> Memory:
    """Kept between chunks, so that a small outbreak pays nothing for a large landscape. Unused pages cost nothing."""
    memory: Memory | None = getattr(_thread, "memory", None)
    if memory is None or len(memory.status) < farms or memory.zone_until.shape[1] < zones:
        status = np.zeros(farms, records.STATUS)
        status["closed_at"], status["case"] = np.inf, records.NOBODY
        memory = _thread.memory = Memory(
            run=np.zeros(1, _RUN)[0],
            stop=np.zeros(1, np.bool_),
            status=status,
            cases=np.zeros(farms, records.CASE),
            details=np.zeros(farms, records.DETAIL),
            change_at=np.zeros(0),
            changes_made=np.zeros(0, records.CHANGE_MADE),
            cull_queues=np.zeros((2, farms), np.int32),
            zone_until=np.zeros((farms, zones)),
            calendar=np.full(2 * CALENDAR_DAYS, records.NOBODY, np.int32),
            batch=np.zeros(BATCH, records.PROPOSAL),
            kept=np.zeros(BATCH, np.uint32),
            drawn=np.zeros(BATCH),
            sources=np.zeros(SOURCES, records.SOURCE),
            drawing=np.zeros(SOURCES, np.uint32),
            latest=np.array([(0.0, records.NOBODY, 0)] * KINDS, records.EVENT),
            waking=np.zeros(farms, np.uint32),
            responding=np.zeros(farms, np.int32),
            ring_queue=np.zeros(farms, np.uint32),
            vaccine_queue=np.zeros(farms, np.uint32),
            exhausted=np.zeros(2 * farms, np.int64),
            found=np.zeros(farms + 1, records.NEIGHBOUR),
            sorted=np.zeros(farms, records.NEIGHBOUR),
            buckets=np.zeros(2 * farms, np.uint32),
            **_queues(4 * farms + 1024),
        )
        _thread.risk, _thread.at_risk = np.zeros(farms, RISK), np.zeros(farms + 1, np.int32)
    return memory
