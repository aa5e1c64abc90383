"""Animal movements from infected farms."""

from farmspread.engine.compile import inline, inner, unless_plain
from farmspread.engine.intrinsics import float_bits
from farmspread.engine.kernel import last_at_most
from farmspread.engine.rates.movements import carrying_chance
from farmspread.engine.simulate.contact_queue import post
from farmspread.engine.simulate.course import course_of, foreseen_removal
from farmspread.engine.simulate.factors import is_susceptible, vaccine_factor
from farmspread.engine.simulate.measures.standstill import share_stopped
from farmspread.engine.simulate.records import FOR_MOVEMENTS, MOVEMENT, NOBODY, RUNNING, World
from farmspread.engine.simulate.touched import add_link, stream_for
from farmspread.engine.streams import branch, exponential, uniform

_LATER = 2**40  # keys streams that no receiver's number can


@unless_plain()
def post_movements(world: World, index: int) -> None:
    """Queue what an infected farm would send, from where that was last left off until its foreseen removal."""
    traffic, run, case = world.model.traffic, world.memory.run, world.memory.cases[index]
    sender, since, until = (
        traffic.sender[case.farm],
        world.memory.details[index].moves_until,
        foreseen_removal(world, index),
    )
    if sender == NOBODY or until <= since:
        return
    world.memory.details[index].moves_until = until
    first, end = traffic.start[sender], traffic.start[sender + 1]
    if traffic.recorded:
        for row in range(last_at_most(traffic.keys, first, end - first, since + traffic.first_day - 1), end):
            time = traffic.keys[row] - traffic.first_day
            if time >= min(until, traffic.known_until):
                break
            if time >= since:
                post(world, time, index, traffic.members[traffic.first_member[row]], MOVEMENT)
        return
    is_first = since == max(case.infected_at, world.model.seeding.start_day)
    stream = branch(stream_for(world, case.farm, FOR_MOVEMENTS), 0 if is_first else _LATER + int(since))
    rate, k = traffic.rates[sender], 0
    time = since + exponential(stream, 0) / rate
    while time < until and run.state == RUNNING:
        row = last_at_most(traffic.keys, first, end - first, uniform(stream, k + 1) * rate)
        post(world, time, index, _pick_member(world, row, case.farm, uniform(stream, k + 2)), MOVEMENT)
        k += 3
        time += exponential(stream, k) / rate


@inner
def recall_movements(world: World, index: int) -> None:
    """Note for tracing what a case was recorded to send between its infection and the start of the run."""
    traffic, case = world.model.traffic, world.memory.cases[index]
    sender = traffic.sender[case.farm]
    if sender == NOBODY:
        return
    for row in range(traffic.start[sender], traffic.start[sender + 1]):
        if case.infected_at <= traffic.keys[row] - traffic.first_day < min(case.reported_at, world.memory.run.now):
            obscurity = uniform(stream_for(world, case.farm, FOR_MOVEMENTS), 2 * _LATER + row)
            add_link(world, case, traffic.members[traffic.first_member[row]], MOVEMENT, obscurity)


@inline
def _pick_member(world: World, row: int, sender: int, share: float) -> int:
    """One of a row's farms, each as likely as another, but not the sender itself. Members are in rising order."""
    traffic = world.model.traffic
    first, count = traffic.first_member[row], traffic.member_count[row]
    own = last_at_most(traffic.members, first, count, sender)
    if count == 1 or traffic.members[own] != sender:
        return traffic.members[first + int(share * count)]
    place = first + int(share * (count - 1))
    return traffic.members[place + (place >= own)]


@unless_plain(False)
def movement_infects(world: World, time: float, index: int, target: int) -> bool:
    """Whether a movement takes place and carries infection. One that takes place is noted for tracing."""
    model, run, source = world.model, world.memory.run, world.memory.cases[index]
    reported = run.now >= source.reported_at
    if reported and model.traffic.stop_at_report:
        return False
    # Several recorded movements may share their farms and day, so their count is part of the key.
    luck = branch(branch(stream_for(world, source.farm, FOR_MOVEMENTS), target + 1), float_bits(time) + source.moves)
    source.moves += 1
    if uniform(luck, 0) < share_stopped(world, index, target):
        return False
    if model.tracing_movements and not reported:
        add_link(world, source, target, MOVEMENT, uniform(luck, 1))
    traffic = model.traffic
    chance = carrying_chance(
        model.disease, course_of(source), run.now, traffic.infectious_chance, traffic.exposed_chance
    )
    if model.vaccinating:
        chance *= vaccine_factor(world, index, target)
    return is_susceptible(world, target) and uniform(luck, 2) < chance
