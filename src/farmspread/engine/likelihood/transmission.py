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
def node_of_squared(squared_km: float) -> tuple[int, float]:
    """The last node within a distance, and the share of the way to the next."""
    bits = float_bits(squared_km + SQUARED_OFFSET)
    return (bits >> NODE_SHIFT) - FIRST_NODE, (bits & ((1 << NODE_SHIFT) - 1)) * 2.0**-NODE_SHIFT


@inline
def node_of(a: Record, b: Record) -> tuple[int, float]:
    return node_of_squared(((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)) * a.shrink * b.shrink)


@inline
def interpolate(kernel: Array, node: int, share: float) -> float:
    below, above = kernel[np.uint64(node)], kernel[np.uint64(node + 1)]  # unsigned, so that no sign is tested
    return below + (above - below) * share


@inline
def kernel_between(outbreak: Augmented, a: Record, b: Record) -> float:
    node, share = node_of(a, b)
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
def zones_at(outbreak: Augmented, index: int, time: float) -> int:
    return outbreak.spells[spell_at(outbreak, index, time)].zones if len(outbreak.pair_factors) > 1 else 0


@inner
def shed_between(outbreak: Augmented, source: int, zones: int, first: float, last: float) -> float:
    """The integral of a source's shedding, the drift, and what its own zones and a target's leave."""
    farm, total = outbreak.farms[source], 0.0
    time, last = max(first, farm.onset), min(last, farm.culled)
    while time < last:
        spell = outbreak.spells[spell_at(outbreak, source, time)]
        end = min(last, spell.end)
        total += outbreak.pair_factors[spell.zones, zones] * _drifting_shed(outbreak.rules, course_of(farm), time, end)
        time = end
    return total


@inline
def infection_chance(daily: bool, rate: float, carried: float, undetected: bool) -> float:
    """The chance, or density, of infection at this rate and hazard. An undetected farm must have a source."""
    if not daily and carried > INTRODUCTION_RATE:  # at the instant of a movement, nothing else competes
        return -math.expm1(-carried) / INSTANT
    rate += carried
    if rate < INTRODUCTION_RATE:
        return 0.0 if undetected else INTRODUCTION_RATE
    return -math.expm1(-rate) if daily else rate
