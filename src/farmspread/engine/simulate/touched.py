"""The per-run record of each farm that the outbreak touches."""

import numpy as np

from farmspread.engine.compile import Record, inline, signed, unsigned
from farmspread.engine.simulate.records import INDEX, NOBODY, QUEUES_FULL, REPORTED, World
from farmspread.engine.streams import Stream, branch

ANY_SPECIES = -1  # every bit


@inline
def stream_for(world: World, farm: int, purpose: int) -> Stream:
    """Purposes go in sets of eight, so that adding one changes no other's stream."""
    numbers = world.model.numbering.of_farms
    number = signed(numbers[unsigned(farm)]) if len(numbers) and farm != NOBODY else signed(farm)
    return branch(world.memory.run.key, (number + 1) * 8 + (purpose & 7) + (purpose >> 3 << 48))


@inline
def present(world: World) -> float:
    """Now, or the start of the run while the response to earlier reports is being restored."""
    return max(world.memory.run.now, world.model.seeding.start_day)


@inline
def touch(world: World, farm: int) -> int:
    """The farm's case number. The first call in a run opens its record."""
    memory = world.memory
    status = memory.status[unsigned(farm)]
    if status.case == NOBODY:
        status.case = memory.run.cases
        memory.run.cases += 1
        case = memory.cases[unsigned(status.case)]
        case.infected_at = case.onset_at = case.reported_at = case.culled_at = np.inf
        case.ring_due = case.vaccine_queued_at = case.vaccinated_at = np.inf
        case.farm, case.source, case.last_link = farm, NOBODY, NOBODY
        case.cause, case.route, case.moves = REPORTED, INDEX, 0
        case.announced = case.gone = case.outstanding = case.traced = False
        for zone in range(len(world.model.measures.zones)):
            memory.zone_until[status.case, zone] = -np.inf
        if world.model.open_ended or world.model.batches.used:
            detail = memory.details[status.case]
            detail.held_from, detail.held_until, detail.in_cull_queue = np.inf, -np.inf, False
    return signed(unsigned(status.case))


@inline
def is_reported(run: Record, case: Record) -> bool:
    """All reports of one moment count as made before any of them is acted on."""
    return (case.reported_at < run.now) | ((case.reported_at == run.now) & run.reports_made)


@inline
def is_unreported_and_standing(run: Record, case: Record) -> bool:
    return not (case.gone | is_reported(run, case))


@inline
def await_cull(run: Record, case: Record) -> None:
    """The run goes on while any farm awaits its cull."""
    run.outstanding += not case.outstanding
    case.outstanding = True


@inline
def is_over(world: World) -> bool:
    return world.memory.run.outstanding == 0 and world.memory.run.now >= world.model.spillover.until


@inline
def wrapped(place: int, length: int) -> int:
    """In a queue that wraps around. Few ever do, and a division is slow."""
    return unsigned(place if place < length else place % length)


@inline
def keeps_any(world: World, farm: int, species: int) -> bool:
    """`species` has a bit for each."""
    return world.model.kept[farm] & species != 0


@inline
def add_link(world: World, case: Record, farm: int, route: int, obscurity: float) -> None:
    memory = world.memory
    if memory.run.links == len(memory.links):
        memory.run.state = QUEUES_FULL
        return
    link = memory.links[memory.run.links]
    link.farm, link.route, link.previous, link.obscurity = farm, route, case.last_link, obscurity
    case.last_link = memory.run.links
    memory.run.links += 1
