"""What passes from one farm to another. A course is a farm's times of infection, onset, report and cull."""

import math

import numpy as np

from farmspread.engine.compile import Array, Record, inline, inner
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
from farmspread.engine.rates.drift import drift_at, warped, week_end


@inline
def course_of(farm: Record) -> Course:
    return farm.infected, farm.onset, farm.reported, farm.culled


@inline
def node_of(a: Record, x: float, y: float, shrink: float) -> tuple[int, float]:
    """The last node within the distance from a farm to a place, and the share of the way to the next."""
    bits = float_bits(((a.x - x) ** 2 + (a.y - y) ** 2) * a.shrink * shrink + SQUARED_OFFSET)
    return (bits >> NODE_SHIFT) - FIRST_NODE, (bits & ((1 << NODE_SHIFT) - 1)) * 2.0**-NODE_SHIFT


@inline
def interpolate(kernel: Array, node: int, share: float) -> float:
    below, above = kernel[np.uint64(node)], kernel[np.uint64(node + 1)]  # unsigned, so that no sign is tested
    return below + (above - below) * share


@inline
def kernel_between(outbreak: Augmented, a: Record, b: Record) -> float:
    node, share = node_of(a, b.x, b.y, b.shrink)
    return interpolate(outbreak.factors.kernel, node, share)


@inline
def epoch_number(rules: Rules, time: float) -> int:
    k = 0
    while k + 1 < len(rules.epochs) and rules.epochs[k].end <= time:
        k += 1
    return k


@inline
def epoch_at(rules: Rules, time: float) -> Record:
    return rules.epochs[epoch_number(rules, time)]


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
def escaping(rules: Rules, reported: float) -> float:
    """Once a farm's contacts have been culled, only the infections that tracing missed can still come to light."""
    epoch = epoch_at(rules, reported)
    return epoch.untraced if reported + epoch.trace_delay_days < rules.horizon else 1.0


@inline
def untraced_shedding(rules: Rules, course: Course, escapes: float, time: float, undetected: bool) -> float:
    """The factor on a farm's transmission at a time, towards a case or an `undetected` farm."""
    return shedding(rules.disease, course, time) * (escapes if undetected or not rules.culls_tested else 1.0)


@inline
def _drifting_shed(rules: Rules, course: Course, time: float, last: float) -> float:
    """The integral of `shedding` times the drift, between two times at which the farm is infectious."""
    if rules.disease.plain:
        return warped(rules.drift, last) - warped(rules.drift, time)
    days = 0.0
    while time < last:
        end = min(last, week_end(rules.drift, time))
        shed = shed_by(rules.disease, course, end) - shed_by(rules.disease, course, time)
        days, time = days + shed * drift_at(rules.drift, (time + end) / 2), end
    return days


@inline
def strength_between(outbreak: Augmented, source: int, infected: float, target: int, time: float) -> float:
    """All the factors of a pair's rate but kernel, shedding and drift. A source keeps the herd that was infected."""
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


@inner
def exposure_between(outbreak: Augmented, source: int, target: int, first: float, last: float) -> float:
    """The integral of a pair's rate, but for the kernel."""
    farm, total = outbreak.farms[source], 0.0
    time, last, herd = max(first, farm.onset), min(last, farm.culled), spell_at(outbreak, source, farm.infected)
    while time < last:
        spell = spell_at(outbreak, target, time)
        phase, zones, end = piece_from(outbreak, source, time, min(last, outbreak.spells[spell].end))
        strength = outbreak.tran[phase, herd] * reception(outbreak, phase, zones, spell)
        total += strength * _drifting_shed(outbreak.rules, course_of(farm), time, end)
        time = end
    return total if outbreak.rules.culls_tested else total * farm.escaping


@inline
def infection_chance(daily: bool, rate: float, carried: float, undetected: bool) -> float:
    """The chance, or density, of infection at this rate and hazard. An undetected farm must have a source."""
    if not daily and carried > INTRODUCTION_RATE:  # at the instant of a movement, nothing else competes
        return -math.expm1(-carried) / INSTANT
    rate += carried
    if rate < INTRODUCTION_RATE:
        return 0.0 if undetected else INTRODUCTION_RATE
    return -math.expm1(-rate) if daily else rate
