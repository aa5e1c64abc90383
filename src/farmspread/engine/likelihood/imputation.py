"""Metropolis-Hastings moves on what was not seen: the cases' unknown times, and the farms not yet found."""

import math

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.courses import draw_case, draw_undetected
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.transmission import (
    Course,
    course_of,
    kernel_between,
    log_infection,
    untraced_shed_by,
    untraced_shedding,
)
from farmspread.engine.streams import Stream, branch, exponential, uniform

_CLEARING = 0.5  # the chance that a move on an undetected farm proposes that it is not infected


@compiled
def start_courses(data: Augmented, seed: int) -> None:
    """Give each case a course from the periods' laws alone."""
    outbreak = by_reference(data)
    for case in range(data.cases):
        course, data.farms[case].log_weight = draw_case(outbreak.rules, data.evidence[case], branch(seed, case))
        _set_course(outbreak, case, course)


@compiled
def impute(data: Augmented, seed: int, rounds: int) -> None:
    """One move for each case, and `rounds` for each suspect, at the present parameters."""
    outbreak = by_reference(data)
    _refresh(outbreak)
    for case in range(data.cases):
        if not data.evidence[case].steady:
            _move_case(outbreak, case, branch(branch(seed, 0), case))
    for turn in range(rounds):
        _move_suspects(outbreak, branch(seed, turn + 1))


@compiled
def recent_exposure(data: Augmented, days: float, exposure: Array) -> None:
    """Each other farm's force of infection, summed over the last `days` before its cull or the horizon."""
    outbreak = by_reference(data)
    for source in data.infected[: data.count[0]]:
        _add_recent(outbreak, source, days, exposure)


@inner
def _add_recent(outbreak: Augmented, source: int, days: float, exposure: Array) -> None:
    rules, own = outbreak.rules, outbreak.farms[source]
    recent = own.culled > rules.horizon - days
    for target in range(outbreak.cases, len(outbreak.farms) if recent else outbreak.listed):
        farm = outbreak.farms[target]
        end = farm.culled if target < outbreak.listed else rules.horizon
        blind_days = rules.blind_days if target < outbreak.listed else 0.0
        shed = untraced_shed_by(rules, course_of(own), end - blind_days) - untraced_shed_by(
            rules, course_of(own), end - days
        )
        if shed > 0 and target != source:
            exposure[target] += shed * own.tran * farm.sus * kernel_between(outbreak, own, farm)


@inner
def _refresh(outbreak: Augmented) -> None:
    for index in range(len(outbreak.farms)):
        outbreak.farms[index].reach = np.nan
    for k in range(outbreak.count[0]):
        farm = outbreak.farms[outbreak.infected[k]]
        farm.rate = _suffered(outbreak, outbreak.infected[k], farm.infected, farm.closed)[0]


@inner
def _move_case(outbreak: Augmented, case: int, stream: Stream) -> None:
    course, log_weight = draw_case(outbreak.rules, outbreak.evidence[case], branch(stream, 0))
    if _try_course(outbreak, case, course, log_weight - outbreak.farms[case].log_weight + exponential(stream, 1)):
        outbreak.farms[case].log_weight = log_weight


@inner
def _move_suspects(outbreak: Augmented, streams: Stream) -> None:
    for index in range(outbreak.cases, len(outbreak.farms)):
        farm, stream = outbreak.farms[index], branch(streams, index)
        infected, choice = farm.infected < np.inf, uniform(stream, 0)
        if not (infected or choice < farm.suspicion):
            continue
        odds = math.log(_CLEARING / farm.suspicion)
        if infected and choice < _CLEARING:
            healthy = (np.inf, np.inf, np.inf, farm.culled if index < outbreak.listed else np.inf)
            if _try_course(outbreak, index, healthy, exponential(stream, 1) - odds - farm.log_weight):
                _strike_off(outbreak, index)
            continue
        course, log_weight = draw_undetected(outbreak.rules, outbreak.evidence[index], branch(stream, 2))
        allowance = log_weight + exponential(stream, 1) + (-farm.log_weight if infected else odds)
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
    blind_days = outbreak.rules.blind_days if outbreak.cases <= index < outbreak.listed else 0.0
    return min(course[0], course[3] - blind_days, outbreak.rules.horizon)


@inline
def _set_course(outbreak: Augmented, index: int, course: Course) -> None:
    farm = outbreak.farms[index]
    farm.infected, farm.onset, farm.reported, farm.culled = course
    farm.closed = _closing(outbreak, index, course)


@inner
def _try_course(outbreak: Augmented, index: int, course: Course, allowance: float) -> bool:
    """Give a farm a new course, unless the log likelihood would fall by more than the allowance."""
    rules, farm, undetected = outbreak.rules, outbreak.farms[index], index >= outbreak.cases
    rate, gain = farm.rate, 0.0
    if course[0] != farm.infected and not outbreak.evidence[index].index:
        rate, exposure = _suffered(outbreak, index, course[0], _closing(outbreak, index, course))
        gain -= exposure
        if course[0] < np.inf:
            gain += log_infection(rules.disease.daily, rate, undetected)
        if gain == -np.inf:
            return False
        if farm.infected < np.inf:
            gain -= log_infection(rules.disease.daily, farm.rate, False)
    sheds = min(course[1], farm.onset) < rules.horizon and course != course_of(farm)
    if sheds:
        gain += _gain_as_source(outbreak, index, course)
    if not gain + allowance > 0:
        return False
    for k in range(outbreak.count[0] if sheds else 0):
        other = outbreak.farms[outbreak.infected[k]]
        other.rate = other.new_rate
    farm.rate = rate
    _set_course(outbreak, index, course)
    return True


@inner
def _suffered(outbreak: Augmented, index: int, time: float, closed: float) -> tuple[float, float]:
    """The force of infection on a farm at a time, and the exposure that it gains by being at risk until `closed`."""
    rules, farm = outbreak.rules, outbreak.farms[index]
    first, last = min(closed, farm.closed), max(closed, farm.closed)
    rate, exposure = 0.0, 0.0
    if farm.sus == 0 or outbreak.evidence[index].index:
        return rate, exposure
    for k in range(outbreak.count[0]):
        source = outbreak.farms[outbreak.infected[k]]
        if (source.onset <= last) & (source.culled > first) & (outbreak.infected[k] != index):
            course, strength = course_of(source), source.tran * kernel_between(outbreak, source, farm)
            rate += strength * untraced_shedding(rules, course, time, index >= outbreak.cases) if time < np.inf else 0.0
            exposure += strength * (
                untraced_shed_by(rules, course, closed) - untraced_shed_by(rules, course, farm.closed)
            )
    days = max(closed, rules.start) - max(farm.closed, rules.start)
    return rate * farm.sus + outbreak.background, exposure * farm.sus + outbreak.background * days


@inner
def _gain_as_source(outbreak: Augmented, index: int, new: Course) -> float:
    """The change in the log likelihood of all other farms. Their forces of infection are left in `new_rate`."""
    rules, own = outbreak.rules, outbreak.farms[index]
    old = course_of(own)
    more = untraced_shed_by(rules, new, rules.horizon) - untraced_shed_by(rules, old, rules.horizon)
    exposure, gain = more * _reach(outbreak, index) if more != 0 else 0.0, 0.0
    last = max(new[3] if new[0] < np.inf else -np.inf, old[3] if old[0] < np.inf else -np.inf)
    for k in range(outbreak.count[0] + outbreak.listed - outbreak.cases):
        is_infected = k < outbreak.count[0]
        target = outbreak.infected[k] if is_infected else k - outbreak.count[0] + outbreak.cases
        farm = outbreak.farms[target]
        if is_infected:
            farm.new_rate = farm.rate
        if farm.closed >= last or target == index or not (is_infected or farm.infected == np.inf):
            continue
        strength = farm.sus * kernel_between(outbreak, own, farm)
        exposure += strength * (
            untraced_shed_by(rules, new, farm.closed) - untraced_shed_by(rules, old, farm.closed) - more
        )
        if is_infected:
            undetected = target >= outbreak.cases
            change = untraced_shedding(rules, new, farm.closed, undetected) - untraced_shedding(
                rules, old, farm.closed, undetected
            )
            if change != 0:
                farm.new_rate += change * strength * own.tran
                gain += log_infection(rules.disease.daily, farm.new_rate, undetected)
                gain -= log_infection(rules.disease.daily, farm.rate, False)
    return gain - exposure * own.tran


@inner
def _reach(outbreak: Augmented, index: int) -> float:
    """The sum of susceptibility times kernel over all other farms."""
    own = outbreak.farms[index]
    if math.isnan(own.reach):
        reach, ring = 0.0, outbreak.ring_of[index]
        if ring >= 0:
            for node in range(len(outbreak.kernel)):
                for term in range(len(outbreak.sus_weights)):
                    reach += outbreak.rings[ring, node, term] * outbreak.sus_weights[term] * outbreak.kernel[node]
        else:
            for target in range(len(outbreak.farms)):
                if target != index:
                    reach += outbreak.farms[target].sus * kernel_between(outbreak, own, outbreak.farms[target])
        own.reach = reach
    return own.reach
