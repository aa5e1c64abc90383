"""Animal movements from infected farms."""

from farmspread.engine.compile import inline, inner
from farmspread.engine.intrinsics import float_bits
from farmspread.engine.kernel import last_at_most
from farmspread.engine.simulate.calendar import post
from farmspread.engine.simulate.cases import add_link, stream_for
from farmspread.engine.simulate.measures.standstill import share_stopped
from farmspread.engine.simulate.measures.vaccination import vaccine_factor
from farmspread.engine.simulate.records import FOR_MOVEMENTS, MOVEMENT, NOBODY, RUNNING, World
from farmspread.engine.space import sus_of
from farmspread.engine.streams import branch, exponential, uniform


@inner
def post_movements(world: World, index: int) -> None:
    """Queue all that an infected farm would send from now until its cull."""
    traffic, run, case = world.model.traffic, world.memory.run, world.memory.cases[index]
    sender = traffic.sender[case.farm]
    if sender == NOBODY:
        return
    first, end = traffic.start[sender], traffic.start[sender + 1]
    stream = branch(stream_for(world, case.farm, FOR_MOVEMENTS), 0)
    if traffic.recorded:
        for row in range(last_at_most(traffic.keys, first, end - first, run.now + traffic.first_day - 1), end):
            time = traffic.keys[row] - traffic.first_day
            if time >= case.culled_at:
                break
            if time >= run.now:
                post(world, time, index, traffic.members[traffic.first_member[row]], MOVEMENT)
        return
    rate, k = traffic.rates[sender], 0
    time = run.now + exponential(stream, 0) / rate
    while time < case.culled_at and run.state == RUNNING:
        row = last_at_most(traffic.keys, first, end - first, uniform(stream, k + 1) * rate)
        post(world, time, index, _pick_member(world, row, case.farm, uniform(stream, k + 2)), MOVEMENT)
        k += 3
        time += exponential(stream, k) / rate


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


@inner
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
    tracing = model.measures.movement_tracing[run.regime]
    if tracing.enabled and not reported and uniform(luck, 1) < tracing.success:
        add_link(world, source, target, MOVEMENT)
    chance = model.traffic.infectious_chance if run.now >= source.onset_at else model.traffic.exposed_chance
    if reported:
        chance *= model.disease.after_report_factor
    if len(model.vaccinees):
        chance *= vaccine_factor(world, source, target)
    return sus_of(model.space, target, 1) > 0 and uniform(luck, 2) < chance
