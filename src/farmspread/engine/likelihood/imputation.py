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
from farmspread.engine.likelihood.courses import draw_case, draw_undetected
from farmspread.engine.likelihood.detection import lacks_first_report
from farmspread.engine.likelihood.pressure import caused, suffered
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.transmission import (
    course_of,
    exposure_between,
    kernel_between,
    log_infection,
    spell_at,
    strength_between,
    untraced_shedding,
)
from farmspread.engine.rates.course import Course
from farmspread.engine.streams import Stream, branch, exponential, uniform

_TRIES = 200
_RECEIVER_MOVES = 4  # a case that took in animals from an infected farm has more ways of having been infected
_CLEARING = 0.5  # the chance that a move on an undetected farm proposes that it is not infected


@compiled
def start_courses(data: Augmented, seed: int) -> None:
    """Give each case a course from the periods' laws alone."""
    outbreak = by_reference(data)
    for case in range(data.cases):
        for attempt in range(_TRIES):
            course, data.farms[case].log_weight = draw_case(outbreak, case, branch(branch(seed, case), attempt))
            _set_course(outbreak, case, course)
            if not data.farms[case].new_prompted:
                break


@compiled
def impute(data: Augmented, seed: int, rounds: int, vaccinated: Array) -> None:
    """Moves for each case, and `rounds` for each suspect, at the present parameters.

    The `vaccinated` farms had a vaccine that is all or nothing.
    """
    outbreak = by_reference(data)
    for index in vaccinated:
        _draw_protection(outbreak, index, branch(branch(seed, rounds + 1), index))
    _refresh(outbreak)
    for case in range(data.cases):
        stream = branch(branch(seed, 0), case)
        arrivals = pick_arrival(outbreak, case, stream)[1]
        for turn in range(0 if data.evidence[case].steady else _RECEIVER_MOVES if arrivals else 1):
            _move_case(outbreak, case, arrivals, branch(stream, turn))
    for turn in range(rounds):
        _move_suspects(outbreak, branch(seed, turn + 1))


@inner
def _refresh(outbreak: Augmented) -> None:
    for index in range(len(outbreak.farms)):
        outbreak.farms[index].reach_phase, outbreak.farms[index].caused = -1, np.nan
    for k in range(outbreak.count[0]):
        farm = outbreak.farms[outbreak.infected[k]]
        farm.rate, farm.carried, _ = suffered(outbreak, outbreak.infected[k], farm.infected, farm.closed, farm.closed)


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
def _move_case(outbreak: Augmented, case: int, arrivals: int, stream: Stream) -> None:
    course, log_weight = draw_case(outbreak, case, branch(stream, 0))
    farm = outbreak.farms[case]
    allowance = log_weight + log_proposal_weight(outbreak, arrivals, farm.new_arrived) + exponential(stream, 1)
    allowance -= farm.log_weight + log_proposal_weight(outbreak, arrivals, farm.arrived)
    if not lacks_first_report(outbreak, case) and _try_course(outbreak, case, course, allowance):
        farm.log_weight, farm.prompted = log_weight, farm.new_prompted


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
            healthy = (np.inf, np.inf, np.inf, outbreak.evidence[index].culled if index < outbreak.listed else np.inf)
            if _try_course(outbreak, index, healthy, exponential(stream, 1) - odds - old_weight):
                _strike_off(outbreak, index)
            continue
        course, log_weight = draw_undetected(outbreak, index, branch(stream, 2))
        allowance = log_weight + log_proposal_weight(outbreak, arrivals, farm.new_arrived)
        allowance += exponential(stream, 1) + (-old_weight if infected else odds)
        if allowance > -np.inf and _try_course(outbreak, index, course, allowance):
            farm.log_weight = log_weight
            if not infected:
                outbreak.infected[outbreak.count[0]] = index
                outbreak.count[0] += 1


@inline
def _strike_off(outbreak: Augmented, index: int) -> None:
    outbreak.count[0] -= 1
    for k in range(outbreak.cases, outbreak.count[0]):
        if outbreak.infected[k] == index:
            outbreak.infected[k] = outbreak.infected[outbreak.count[0]]


@inline
def _closing(outbreak: Augmented, index: int, course: Course) -> float:
    if outbreak.evidence[index].index:
        return -np.inf
    known = outbreak.evidence[index]
    removed = known.culled - known.blind_days if outbreak.cases <= index < outbreak.listed else course[3]
    return min(course[0], removed, outbreak.rules.horizon)


@inline
def _set_course(outbreak: Augmented, index: int, course: Course) -> None:
    farm = outbreak.farms[index]
    farm.infected, farm.onset, farm.reported, farm.culled = course
    farm.closed, farm.arrived = _closing(outbreak, index, course), farm.new_arrived


@inner
def _try_course(outbreak: Augmented, index: int, course: Course, allowance: float) -> bool:
    """Give a farm a new course, unless the log likelihood would fall by more than the allowance."""
    farm = outbreak.farms[index]
    rate, carried, gain = farm.rate, farm.carried, 0.0
    if course[0] != farm.infected and not outbreak.evidence[index].index:
        closed = _closing(outbreak, index, course)
        rate, carried, exposure = suffered(
            outbreak, index, course[0], min(closed, farm.closed), max(closed, farm.closed)
        )
        gain -= exposure if closed > farm.closed else -exposure
        if course[0] < np.inf:
            gain += log_infection(outbreak.rules.disease.daily, rate, carried, index >= outbreak.cases)
        if gain == -np.inf:
            return False
        if farm.infected < np.inf:
            gain -= log_infection(outbreak.rules.disease.daily, farm.rate, farm.carried, False)
    sends = outbreak.conditions.first_sent[index] < outbreak.conditions.first_sent[index + 1]
    sheds = (sends or min(course[1], farm.onset) < outbreak.rules.horizon) and course != course_of(farm)
    exposure_caused = farm.caused
    if sheds:
        farm.caused = caused(outbreak, index, course_of(farm)) if math.isnan(farm.caused) else farm.caused
        gain += farm.caused + _gain_as_source(outbreak, index, course)
        if not gain + allowance > 0:  # the rest can only lower it
            return False
        exposure_caused = caused(outbreak, index, course)
        gain -= exposure_caused
    if not gain + allowance > 0:
        return False
    for k in range(outbreak.count[0] if sheds else 0):
        other = outbreak.farms[outbreak.infected[k]]
        other.rate, other.carried = other.new_rate, other.new_carried
    farm.rate, farm.carried, farm.caused = rate, carried, exposure_caused
    _set_course(outbreak, index, course)
    return True


@inner
def _gain_as_source(outbreak: Augmented, index: int, new: Course) -> float:
    """The change in the others' log likelihood, but for `caused`. What they would suffer is left in `new_` fields."""
    old = course_of(outbreak.farms[index])
    gain = _gain_on_closed(outbreak, index, old, new)
    for k in range(outbreak.conditions.first_sent[index], outbreak.conditions.first_sent[index + 1]):
        move = outbreak.conditions.moves[outbreak.conditions.sent[k]]
        farm = outbreak.farms[move.receiver]
        change = movement_hazard(outbreak, move, new) - movement_hazard(outbreak, move, old)
        gain -= change * is_escaped(move, farm.closed)
        if farm.closed == farm.infected and arrives_at(move, farm.infected):
            farm.new_carried += change
    for k in range(outbreak.count[0]):
        target = outbreak.infected[k]
        farm = outbreak.farms[target]
        if farm.new_rate != farm.rate or farm.new_carried != farm.carried:
            gain += log_infection(outbreak.rules.disease.daily, farm.new_rate, farm.new_carried, k >= outbreak.cases)
            gain -= log_infection(outbreak.rules.disease.daily, farm.rate, farm.carried, False)
    return gain


@inner
def _gain_on_closed(outbreak: Augmented, index: int, old: Course, new: Course) -> float:
    """Take back the exposure that `caused` counts after a farm's infection or cull, and set each `new_rate`."""
    rules, own, gain = outbreak.rules, outbreak.farms[index], 0.0
    last = max(new[3] if new[0] < np.inf else -np.inf, old[3] if old[0] < np.inf else -np.inf)
    for k in range(outbreak.count[0] + outbreak.listed - outbreak.cases):
        is_infected = k < outbreak.count[0]
        target = outbreak.infected[k] if is_infected else k - outbreak.count[0] + outbreak.cases
        farm = outbreak.farms[target]
        if is_infected:
            farm.new_rate, farm.new_carried = farm.rate, farm.carried
        if farm.closed >= last or target == index or not (is_infected or farm.infected == np.inf):
            continue
        kernel = kernel_between(outbreak, own, farm)
        gain += kernel * (
            exposure_between(outbreak, index, new, target, farm.closed, rules.horizon)
            - exposure_between(outbreak, index, old, target, farm.closed, rules.horizon)
        )
        if is_infected:
            farm.new_rate += kernel * (
                _force(outbreak, index, new, target, farm.closed) - _force(outbreak, index, old, target, farm.closed)
            )
    return gain


@inline
def _force(outbreak: Augmented, source: int, course: Course, target: int, time: float) -> float:
    shedding = untraced_shedding(outbreak.rules, course, time, target >= outbreak.cases)
    return shedding * strength_between(outbreak, source, course[0], target, time) if shedding > 0 else 0.0
