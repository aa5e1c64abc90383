"""Metropolis-Hastings moves on what was not seen: the cases' unknown times, and the farms not yet found."""

import math

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.history.courses import draw_case, draw_undetected
from farmspread.engine.history.pairs import Course, course_of, kernel_between, log_infection, shed_by, shedding
from farmspread.engine.history.records import Account
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.streams import Stream, branch, exponential, uniform

_CLEARING = 0.5  # the chance that a move on an undetected farm proposes that it is not infected


@compiled
def start_account(data: Account, seed: int) -> None:
    """Give each case a course from the periods' laws alone."""
    account = by_reference(data)
    for case in range(data.cases):
        course, data.farms[case].log_weight = draw_case(account.rules, data.evidence[case], branch(seed, case))
        _set_course(account, case, course)


@compiled
def impute(data: Account, seed: int, rounds: int) -> None:
    """One move for each case, and `rounds` for each suspect, at the account's parameters."""
    account = by_reference(data)
    _refresh(account)
    for case in range(data.cases):
        if not data.evidence[case].steady:
            _move_case(account, case, branch(branch(seed, 0), case))
    for turn in range(rounds):
        _move_suspects(account, branch(seed, turn + 1))


@compiled
def recent_exposure(data: Account, days: float, exposure: Array) -> None:
    """Each other farm's force of infection, summed over the last `days` before its cull or the horizon."""
    account = by_reference(data)
    for source in data.infected[: data.count[0]]:
        _add_recent(account, source, days, exposure)


@inner
def _add_recent(account: Account, source: int, days: float, exposure: Array) -> None:
    rules, own = account.rules, account.farms[source]
    recent = own.culled > rules.horizon - days
    for target in range(account.cases, len(account.farms) if recent else account.listed):
        farm = account.farms[target]
        end = farm.culled if target < account.listed else rules.horizon
        blind_days = rules.blind_days if target < account.listed else 0.0
        shed = shed_by(rules, course_of(own), end - blind_days) - shed_by(rules, course_of(own), end - days)
        if shed > 0 and target != source:
            exposure[target] += shed * own.tran * farm.sus * kernel_between(account, own, farm)


@inner
def _refresh(account: Account) -> None:
    for index in range(len(account.farms)):
        account.farms[index].reach = np.nan
    for k in range(account.count[0]):
        farm = account.farms[account.infected[k]]
        farm.rate = _suffered(account, account.infected[k], farm.infected, farm.closed)[0]


@inner
def _move_case(account: Account, case: int, stream: Stream) -> None:
    course, log_weight = draw_case(account.rules, account.evidence[case], branch(stream, 0))
    if _try_course(account, case, course, log_weight - account.farms[case].log_weight + exponential(stream, 1)):
        account.farms[case].log_weight = log_weight


@inner
def _move_suspects(account: Account, streams: Stream) -> None:
    for index in range(account.cases, len(account.farms)):
        farm, stream = account.farms[index], branch(streams, index)
        infected, choice = farm.infected < np.inf, uniform(stream, 0)
        if not (infected or choice < farm.suspicion):
            continue
        odds = math.log(_CLEARING / farm.suspicion)
        if infected and choice < _CLEARING:
            healthy = (np.inf, np.inf, np.inf, farm.culled if index < account.listed else np.inf)
            if _try_course(account, index, healthy, exponential(stream, 1) - odds - farm.log_weight):
                _strike_off(account, index)
            continue
        course, log_weight = draw_undetected(account.rules, account.evidence[index], branch(stream, 2))
        allowance = log_weight + exponential(stream, 1) + (-farm.log_weight if infected else odds)
        if allowance > -np.inf and _try_course(account, index, course, allowance):
            farm.log_weight = log_weight
            if not infected:
                account.infected[account.count[0]] = index
                account.count[0] += 1


@inline
def _strike_off(account: Account, index: int) -> None:
    account.count[0] -= 1
    for k in range(account.cases, account.count[0]):
        if account.infected[k] == index:
            account.infected[k] = account.infected[account.count[0]]


@inline
def _closing(account: Account, index: int, course: Course) -> float:
    if account.evidence[index].index:
        return -np.inf
    blind_days = account.rules.blind_days if account.cases <= index < account.listed else 0.0
    return min(course[0], course[3] - blind_days, account.rules.horizon)


@inline
def _set_course(account: Account, index: int, course: Course) -> None:
    farm = account.farms[index]
    farm.infected, farm.onset, farm.reported, farm.culled = course
    farm.closed = _closing(account, index, course)


@inner
def _try_course(account: Account, index: int, course: Course, allowance: float) -> bool:
    """Give a farm a new course, unless the log likelihood would fall by more than the allowance."""
    rules, farm, undetected = account.rules, account.farms[index], index >= account.cases
    rate, gain = farm.rate, 0.0
    if course[0] != farm.infected and not account.evidence[index].index:
        rate, exposure = _suffered(account, index, course[0], _closing(account, index, course))
        gain -= exposure
        if course[0] < np.inf:
            gain += log_infection(rules.daily, rate, undetected)
        if gain == -np.inf:
            return False
        if farm.infected < np.inf:
            gain -= log_infection(rules.daily, farm.rate, False)
    sheds = min(course[1], farm.onset) < rules.horizon and course != course_of(farm)
    if sheds:
        gain += _gain_as_source(account, index, course)
    if not gain + allowance > 0:
        return False
    for k in range(account.count[0] if sheds else 0):
        other = account.farms[account.infected[k]]
        other.rate = other.new_rate
    farm.rate = rate
    _set_course(account, index, course)
    return True


@inner
def _suffered(account: Account, index: int, time: float, closed: float) -> tuple[float, float]:
    """The force of infection on a farm at a time, and the exposure that it gains by being at risk until `closed`."""
    rules, farm = account.rules, account.farms[index]
    first, last = min(closed, farm.closed), max(closed, farm.closed)
    rate, exposure = 0.0, 0.0
    if farm.sus == 0 or account.evidence[index].index:
        return rate, exposure
    for k in range(account.count[0]):
        source = account.farms[account.infected[k]]
        if (source.onset <= last) & (source.culled > first) & (account.infected[k] != index):
            course, strength = course_of(source), source.tran * kernel_between(account, source, farm)
            rate += strength * shedding(rules, course, time, index >= account.cases) if time < np.inf else 0.0
            exposure += strength * (shed_by(rules, course, closed) - shed_by(rules, course, farm.closed))
    days = max(closed, rules.start) - max(farm.closed, rules.start)
    return rate * farm.sus + account.background, exposure * farm.sus + account.background * days


@inner
def _gain_as_source(account: Account, index: int, new: Course) -> float:
    """The change in the log likelihood of all other farms. Their forces of infection are left in `new_rate`."""
    rules, own = account.rules, account.farms[index]
    old = course_of(own)
    more = shed_by(rules, new, rules.horizon) - shed_by(rules, old, rules.horizon)
    exposure, gain = more * _reach(account, index) if more != 0 else 0.0, 0.0
    last = max(new[3] if new[0] < np.inf else -np.inf, old[3] if old[0] < np.inf else -np.inf)
    for k in range(account.count[0] + account.listed - account.cases):
        is_infected = k < account.count[0]
        target = account.infected[k] if is_infected else k - account.count[0] + account.cases
        farm = account.farms[target]
        if is_infected:
            farm.new_rate = farm.rate
        if farm.closed >= last or target == index or not (is_infected or farm.infected == np.inf):
            continue
        strength = farm.sus * kernel_between(account, own, farm)
        exposure += strength * (shed_by(rules, new, farm.closed) - shed_by(rules, old, farm.closed) - more)
        if is_infected:
            undetected = target >= account.cases
            change = shedding(rules, new, farm.closed, undetected) - shedding(rules, old, farm.closed, undetected)
            if change != 0:
                farm.new_rate += change * strength * own.tran
                gain += log_infection(rules.daily, farm.new_rate, undetected)
                gain -= log_infection(rules.daily, farm.rate, False)
    return gain - exposure * own.tran


@inner
def _reach(account: Account, index: int) -> float:
    """The sum of susceptibility times kernel over all other farms."""
    own = account.farms[index]
    if math.isnan(own.reach):
        reach, ring = 0.0, account.ring_of[index]
        if ring >= 0:
            for node in range(len(account.kernel)):
                for term in range(len(account.sus_weights)):
                    reach += account.rings[ring, node, term] * account.sus_weights[term] * account.kernel[node]
        else:
            for target in range(len(account.farms)):
                if target != index:
                    reach += account.farms[target].sus * kernel_between(account, own, account.farms[target])
        own.reach = reach
    return own.reach
