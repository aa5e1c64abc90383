"""What passes from one farm to another. A course is a farm's times of infection, onset, report and cull."""

import math

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.intrinsics import float_bits
from farmspread.engine.likelihood.records import (
    FIRST_NODE,
    INSTANT,
    INTRODUCTION_RATE,
    NODE_SHIFT,
    SQUARED_OFFSET,
    Augmented,
    Rules,
)
from farmspread.engine.rates.course import Course, shed_by, shedding


@inline
def course_of(farm: Record) -> Course:
    return farm.infected, farm.onset, farm.reported, farm.culled


@inline
def node_between(a: Record, b: Record) -> tuple[int, float]:
    """The last node within the distance between two farms, and the share of the way to the next."""
    bits = float_bits(((a.x - b.x) ** 2 + (a.y - b.y) ** 2) * a.shrink * b.shrink + SQUARED_OFFSET)
    return (bits >> NODE_SHIFT) - FIRST_NODE, (bits & ((1 << NODE_SHIFT) - 1)) * 2.0**-NODE_SHIFT


@inline
def kernel_between(outbreak: Augmented, a: Record, b: Record) -> float:
    node, share = node_between(a, b)
    return outbreak.factors.kernel[node] * (1 - share) + outbreak.factors.kernel[node + 1] * share


@inline
def epoch_at(rules: Rules, time: float) -> Record:
    k = 0
    while k + 1 < len(rules.epochs) and rules.epochs[k].end <= time:
        k += 1
    return rules.epochs[k]


@inline
def phase_at(outbreak: Augmented, time: float) -> int:
    phase = 0
    while outbreak.conditions.phase_ends[phase] <= min(time, outbreak.rules.horizon):
        phase += 1
    return phase


@inline
def spell_at(outbreak: Augmented, index: int, time: float) -> int:
    spell = outbreak.farms[index].spell
    while outbreak.spells[spell].end <= min(time, outbreak.rules.horizon):
        spell += 1
    return spell


@inline
def piece_from(outbreak: Augmented, source: int, time: float, last: float) -> tuple[int, int, float]:
    """The phase and a source's zones at a time, and until when they hold, up to `last`."""
    phase, spell = phase_at(outbreak, time), outbreak.spells[spell_at(outbreak, source, time)]
    return phase, spell.zones, min(last, spell.end, outbreak.conditions.phase_ends[phase])


@inline
def _escaping(rules: Rules, reported: float) -> float:
    """Once a farm's contacts have been culled, only the infections that tracing missed can still come to light."""
    epoch = epoch_at(rules, reported)
    return epoch.untraced if reported + epoch.trace_delay_days < rules.horizon else 1.0


@inline
def untraced_shedding(rules: Rules, course: Course, time: float, undetected: bool) -> float:
    """The factor on a farm's transmission at a time, towards a case or an `undetected` farm."""
    factor = shedding(rules.disease, course, time)
    return factor * _escaping(rules, course[2]) if factor > 0 and (undetected or not rules.culls_tested) else factor


@inline
def untraced_shed(rules: Rules, course: Course, start: float, end: float) -> float:
    """The integral of `shedding` between two times."""
    days = shed_by(rules.disease, course, end) - shed_by(rules.disease, course, start)
    return days if rules.culls_tested else days * _escaping(rules, course[2])


@inline
def strength_between(outbreak: Augmented, source: int, infected: float, target: int, time: float) -> float:
    """All the factors of a pair's rate but the kernel and shedding. A source keeps the herd that was infected."""
    if outbreak.conditions.constant:
        return outbreak.farms[source].tran * outbreak.farms[target].sus
    phase, zones, _ = piece_from(outbreak, source, time, time)
    tran = outbreak.tran[phase, spell_at(outbreak, source, infected)]
    return tran * reception(outbreak, phase, zones, spell_at(outbreak, target, time))


@inline
def reception(outbreak: Augmented, phase: int, zones: int, spell: int) -> float:
    """A spell's Sus, times what its own zones and a source's leave."""
    joined = outbreak.conditions.joined[zones, outbreak.spells[spell].zones]
    return outbreak.sus[phase, spell] * outbreak.open[spell] * outbreak.factors.zones[joined]


@inline
def exposure_between(outbreak: Augmented, source: int, course: Course, target: int, start: float, end: float) -> float:
    """The integral of a pair's rate, but for the kernel."""
    start, end = max(start, course[1]), min(end, course[3])
    if end <= start:
        return 0.0
    if outbreak.conditions.constant:
        return strength_between(outbreak, source, 0.0, target, 0.0) * untraced_shed(outbreak.rules, course, start, end)
    return _exposure_in_pieces(outbreak, source, course, target, start, end)


@inner
def _exposure_in_pieces(
    outbreak: Augmented, source: int, course: Course, target: int, time: float, last: float
) -> float:
    total, herd = 0.0, spell_at(outbreak, source, course[0])
    while time < last:
        spell = spell_at(outbreak, target, time)
        phase, zones, end = piece_from(outbreak, source, time, min(last, outbreak.spells[spell].end))
        strength = outbreak.tran[phase, herd] * reception(outbreak, phase, zones, spell)
        total += strength * untraced_shed(outbreak.rules, course, time, end)
        time = end
    return total


@inline
def log_infection(daily: bool, rate: float, carried: float, undetected: bool) -> float:
    """The log chance, or density, of infection at this rate and hazard. An undetected farm must have a source."""
    if not daily and carried > INTRODUCTION_RATE:  # at the instant of a movement, nothing else competes
        return math.log(-math.expm1(-carried) / INSTANT)
    rate += carried
    if undetected and rate < INTRODUCTION_RATE:
        return -math.inf
    rate = max(rate, INTRODUCTION_RATE)
    return math.log(-math.expm1(-rate)) if daily else math.log(rate)
