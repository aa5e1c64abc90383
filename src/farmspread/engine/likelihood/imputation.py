"""Metropolis-Hastings moves on what was not seen: unknown times, farms not yet found, and which vaccines took."""

import math

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.carriage import (
    arrives_at,
    is_escaped,
    log_proposal_weight,
    movement_hazard,
    pick_arrival,
)
from farmspread.engine.likelihood.courses import draw_case, draw_undetected, pick_batch
from farmspread.engine.likelihood.detection import lacks_first_report
from farmspread.engine.likelihood.exposure import added_exposure
from farmspread.engine.likelihood.periods import log_course_weight
from farmspread.engine.likelihood.pressure import suffered
from farmspread.engine.likelihood.records import Augmented, Span
from farmspread.engine.likelihood.state import blocks_in_use, closing, list_blocks, open_targets, set_course, slots_of
from farmspread.engine.likelihood.transmission import (
    course_of,
    escaping,
    infection_chance,
    kernel_between,
    spell_at,
    untraced_shedding,
    zones_at,
)
from farmspread.engine.rates.course import Course
from farmspread.engine.streams import Stream, branch, exponential, uniform

_TRIES = 200
_EVER = -np.inf, np.inf
_RECEIVER_MOVES = 4  # a case that took in animals from an infected farm has more ways of having been infected
_CLEARING = 0.5  # the chance that a move on an undetected farm proposes that it is not infected


@compiled
def start_courses(data: Augmented, seed: int) -> None:
    """Give each case a course from the periods' laws alone."""
    outbreak = by_reference(data)
    for case in range(data.cases):
        for attempt in range(_TRIES):
            course, data.farms[case].log_weight = draw_case(outbreak, case, branch(branch(seed, case), attempt))
            set_course(outbreak, case, course)
            if not data.farms[case].new_prompted:
                break


@compiled
def impute(data: Augmented, seed: int, passes: int, rounds: int, vaccinated: Array) -> None:
    """At the present parameters. In each of the `passes` come moves for each case, and `rounds` for each suspect.

    The `vaccinated` farms had a vaccine that is all or nothing.
    """
    outbreak = by_reference(data)
    for index in vaccinated:
        _draw_protection(outbreak, index, branch(branch(seed, passes), index))
    if len(vaccinated):
        open_targets(outbreak)
    _refresh(outbreak)
    for number in range(passes):
        streams = branch(seed, number)
        for case in range(data.cases):
            stream, farm = branch(branch(streams, 0), case), data.farms[case]
            arrivals = pick_arrival(outbreak, case, stream)[1]
            effort = max(farm.effort, _RECEIVER_MOVES) if arrivals else farm.effort
            for turn in range(0 if data.evidence[case].steady else int(effort + uniform(stream, 1000))):
                farm.accepted += _move_case(outbreak, case, arrivals, branch(stream, turn))
                farm.tried += 1
        for turn in range(rounds):
            _move_suspects(outbreak, branch(streams, turn + 1))
            _move_receivers(outbreak, branch(streams, rounds + turn + 1))


@inner
def _refresh(outbreak: Augmented) -> None:
    list_blocks(outbreak)
    for k in range(outbreak.count[0]):
        farm = outbreak.farms[outbreak.infected[k]]
        farm.rate, farm.carried, _ = suffered(outbreak, outbreak.infected[k], farm.infected, farm.closed, farm.closed)
        farm.chance = infection_chance(outbreak.rules.disease.daily, farm.rate, farm.carried, False)


@inner
def _draw_protection(outbreak: Augmented, index: int, stream: Stream) -> None:
    """Whether an all-or-nothing vaccine took. The more exposure the farm has escaped since, the likelier."""
    farm, first, last, efficacy = outbreak.farms[index], np.inf, -np.inf, 0.0
    spells = range(farm.spell, spell_at(outbreak, index, np.inf) + 1)
    for k in spells:
        spell = outbreak.spells[k]
        if spell.efficacy > 0:
            first, last, efficacy, outbreak.open[k] = min(first, spell.start), spell.end, spell.efficacy, 1.0
    if efficacy == 0 or first <= farm.infected < last:
        return
    escape = math.exp(-suffered(outbreak, index, np.inf, first, max(min(last, farm.closed), first))[2])
    if uniform(stream, 0) * (efficacy + (1 - efficacy) * escape) < efficacy:
        for k in spells:
            outbreak.open[k] = outbreak.spells[k].efficacy == 0


@inner
def _move_case(outbreak: Augmented, case: int, arrivals: int, stream: Stream) -> bool:
    course, log_weight = draw_case(outbreak, case, branch(stream, 0))
    farm = outbreak.farms[case]
    allowance = log_weight + log_proposal_weight(outbreak, arrivals, farm.new_arrived) + exponential(stream, 1)
    allowance -= farm.log_weight + log_proposal_weight(outbreak, arrivals, farm.arrived)
    if lacks_first_report(outbreak, case) or not _try_course(outbreak, case, course, allowance):
        return False
    farm.log_weight, farm.prompted = log_weight, farm.new_prompted
    return True


@inner
def _move_suspects(outbreak: Augmented, streams: Stream) -> None:
    for index in range(outbreak.cases, len(outbreak.farms)):
        farm, stream = outbreak.farms[index], branch(streams, index)
        infected, choice = farm.infected < np.inf, uniform(stream, 0)
        if not (infected or choice < farm.suspicion):
            continue
        odds, arrivals = math.log(_CLEARING / farm.suspicion), pick_arrival(outbreak, index, stream)[1]
        old_weight = farm.log_weight + log_proposal_weight(outbreak, arrivals, farm.arrived)
        if infected and choice < _CLEARING:
            _try_course(outbreak, index, _healthy(outbreak, index), exponential(stream, 1) - odds - old_weight)
            continue
        course, log_weight = draw_undetected(outbreak, index, _EVER, branch(stream, 2))
        allowance = log_weight + log_proposal_weight(outbreak, arrivals, farm.new_arrived)
        allowance += exponential(stream, 1) + (-old_weight if infected else odds)
        if allowance > -np.inf and _try_course(outbreak, index, course, allowance):
            farm.log_weight = log_weight


@inline
def _healthy(outbreak: Augmented, index: int) -> Course:
    return np.inf, np.inf, np.inf, outbreak.evidence[index].culled if index < outbreak.listed else np.inf


@inner
def _move_receivers(outbreak: Augmented, streams: Stream) -> None:
    """On the daily clock, infect or clear suspects on a day when an infected farm sent them animals.

    A course that is drawn freely would seldom begin on that day.
    """
    for k in range(len(outbreak.conditions.moves) if outbreak.rules.disease.daily else 0):
        move = outbreak.conditions.moves[k]
        sender, index, stream = outbreak.farms[move.sender], move.receiver + 0, branch(streams, k)
        farm = outbreak.farms[index]
        if not (sender.infected <= move.time < sender.culled and farm.suspicion > 0 and uniform(stream, 0) < 0.8):
            continue
        if farm.infected == move.time:
            log_weight = math.log(pick_batch(outbreak, index, stream)[2])
            _try_course(outbreak, index, _healthy(outbreak, index), exponential(stream, 1) - log_weight)
        elif farm.infected == np.inf:
            course, log_weight = draw_undetected(outbreak, index, (move.time, move.time + 1), branch(stream, 2))
            if log_weight > -np.inf and _try_course(outbreak, index, course, exponential(stream, 1) + log_weight):
                farm.log_weight = draw_undetected(outbreak, index, _EVER, branch(stream, 2))[1]


@inner
def _try_course(outbreak: Augmented, index: int, course: Course, allowance: float) -> bool:
    """Give a farm a new course, unless the log likelihood would fall by more than the allowance."""
    farm, daily, periods = outbreak.farms[index], outbreak.rules.disease.daily, outbreak.periods
    old, rate, carried = course_of(farm), farm.rate, farm.carried
    if periods.are_estimated:
        allowance += log_course_weight(outbreak, index, course, periods.latent_days, periods.epochs)
        allowance -= log_course_weight(outbreak, index, old, periods.latent_days, periods.epochs)
    if course[0] != farm.infected and not outbreak.evidence[index].index:
        closed = closing(outbreak, index, course)
        rate, carried, exposure = suffered(
            outbreak, index, course[0], min(closed, farm.closed), max(closed, farm.closed)
        )
        allowance -= exposure if closed > farm.closed else -exposure
        if course[0] < np.inf:
            allowance += math.log(infection_chance(daily, rate, carried, index >= outbreak.cases))
        if allowance == -np.inf:
            return False
        if farm.infected < np.inf:
            allowance -= math.log(farm.chance)
    sends = outbreak.conditions.first_sent[index] < outbreak.conditions.first_sent[index + 1]
    marked = 0
    if (sends or min(course[1], farm.onset) < outbreak.rules.horizon) and course != old:
        marked, escaped = _alter_movements(outbreak, index, course, _alter_rates(outbreak, index, course))
        allowance += _gain_on_marked(outbreak, marked) - escaped
        if allowance > (0 if old[0] == np.inf else -np.inf):  # a new source can only add exposure
            allowance -= added_exposure(outbreak, index, course)
    for k in range(marked):
        other = outbreak.farms[outbreak.marked[k]]
        other.marked = False
        if allowance > 0:
            other.rate, other.carried, other.chance = other.new_rate, other.new_carried, other.new_chance
    if allowance > 0:
        farm.rate, farm.carried, farm.chance = rate, carried, infection_chance(daily, rate, carried, False)
        set_course(outbreak, index, course)
    return allowance > 0


@inline
def _mark(outbreak: Augmented, index: int, marked: int) -> int:
    farm = outbreak.farms[index]
    if farm.marked:
        return marked
    farm.marked, farm.new_rate, farm.new_carried, outbreak.marked[marked] = True, farm.rate, farm.carried, index
    return marked + 1


@inner
def _alter_rates(outbreak: Augmented, index: int, new: Course) -> int:
    """Set the `new_rate` of each infected farm on which a new course bears. Mark them, and return how many they are."""
    rules, own, marked = outbreak.rules, outbreak.farms[index], 0
    old, escapes, escaped = course_of(own), escaping(rules, new[2]), escaping(rules, own.reported)
    herd, old_herd = spell_at(outbreak, index, new[0]), spell_at(outbreak, index, old[0])
    first, last = (
        min(old[1], new[1]),
        max(old[3] if old[0] < np.inf else -np.inf, new[3] if new[0] < np.inf else -np.inf),
    )
    # A farm that sheds at one level alters nothing in the time that both courses cover.
    is_level = rules.disease.plain and herd == old_herd and escapes == escaped
    shared = (max(old[1], new[1]), min(old[3], new[3])) if is_level else (last, last)
    for k in range(_choose_infected(outbreak, index, (first, last), shared)):
        target = outbreak.chosen[k]
        farm, undetected = outbreak.farms[target], target >= outbreak.cases
        change = untraced_shedding(rules, new, escapes, farm.closed, undetected) * outbreak.tran[farm.phase, herd]
        change -= untraced_shedding(rules, old, escaped, farm.closed, undetected) * outbreak.tran[farm.phase, old_herd]
        if len(outbreak.pair_factors) > 1:
            change *= outbreak.pair_factors[zones_at(outbreak, index, farm.closed), outbreak.spells[farm.herd].zones]
        marked = _mark(outbreak, target, marked)
        farm.new_rate += change * farm.reception * kernel_between(outbreak, own, farm)
    return marked


@inner
def _choose_infected(outbreak: Augmented, index: int, within: Span, without: Span) -> int:
    """List in `chosen` the other farms that were infected within one span but not the other, and count them."""
    count, farms, chosen, infected = 0, outbreak.farms, outbreak.chosen, outbreak.infected
    for block in range(blocks_in_use(outbreak)):
        if outbreak.blocks[block].first_closed < within[1] and outbreak.blocks[block].last_closed >= within[0]:
            for slot in slots_of(outbreak, block):
                chosen[np.uint64(count)] = other = infected[np.uint64(slot)]
                time = farms[np.uint64(other)].closed
                inside = (within[0] <= time) & (time < within[1]) & (other != index)
                count += inside & ((time < without[0]) | (time >= without[1]))
    return count


@inner
def _alter_movements(outbreak: Augmented, index: int, new: Course, marked: int) -> tuple[int, float]:
    """As `_alter_rates`, for `new_carried`. Also return the further hazard that receivers would have escaped."""
    conditions, old, escaped = outbreak.conditions, course_of(outbreak.farms[index]), 0.0
    for k in range(conditions.first_sent[index], conditions.first_sent[index + 1]):
        move = conditions.moves[conditions.sent[k]]
        farm = outbreak.farms[move.receiver]
        change = movement_hazard(outbreak, move, new) - movement_hazard(outbreak, move, old)
        escaped += change * is_escaped(move, farm.closed)
        if farm.closed == farm.infected and arrives_at(move, farm.infected):
            marked = _mark(outbreak, move.receiver + 0, marked)
            farm.new_carried += change
    return marked, escaped


@inner
def _gain_on_marked(outbreak: Augmented, marked: int) -> float:
    """The change in the log chance of their infections. Ratios are multiplied, since logarithms are slow."""
    daily, gain, ratio = outbreak.rules.disease.daily, 0.0, 1.0
    for k in range(marked):
        farm = outbreak.farms[outbreak.marked[k]]
        farm.new_chance = infection_chance(daily, farm.new_rate, farm.new_carried, outbreak.marked[k] >= outbreak.cases)
        ratio *= farm.new_chance / farm.chance
        if not 1e-100 < ratio < 1e100:
            gain, ratio = gain + math.log(ratio), 1.0
    return gain + math.log(ratio)
