"""The exposure that infectious farms cause. It is summed over pieces of time in which a source's rate is the same."""

from typing import Any

import numpy as np

from farmspread.engine.compile import Array, Record, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.crowds import accumulate, add_from, gather_crowds, open_in_phase, slice_at, total_at
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.surroundings import is_stored, look_around
from farmspread.engine.likelihood.transmission import course_of, escaping, interpolate, spell_at, untraced_shedding
from farmspread.engine.rates.course import Course, shedding_holds_until
from farmspread.engine.rates.drift import drift_at

Piece = tuple[float, float, int, int]  # its start and end, its part of time, and the source's zones
View = tuple[int, int, int, int]


@inner
def _piece(outbreak: Augmented, source: int, course: Course, time: float, last: float) -> Piece:
    parts, spell = outbreak.conditions.parts, outbreak.spells[spell_at(outbreak, source, time)]
    part = len(parts) - 1
    while part and parts[part - 1].end > time:
        part -= 1
    end = min(last, spell.end, parts[part].end, shedding_holds_until(outbreak.rules.disease, course, time))
    return time, end, part, spell.zones + 0


@inline
def _shedding(outbreak: Augmented, course: Course, piece: Piece) -> float:
    rules = outbreak.rules
    return untraced_shedding(rules, course, escaping(rules, course[2]), (piece[0] + piece[1]) / 2, False)


@inner
def _level(outbreak: Augmented, source: int, course: Course, piece: Piece) -> float:
    tran = outbreak.tran[outbreak.conditions.parts[piece[2]].phase, spell_at(outbreak, source, course[0])]
    return _shedding(outbreak, course, piece) * tran * drift_at(outbreak.rules.drift, (piece[0] + piece[1]) / 2)


@inline
def _days_open(starts: Array, untils: Array, target: int, piece: Piece) -> float:
    return max(min(untils[target], piece[1]) - max(starts[target], piece[0]), 0.0)


@inline
def _kernel_at(kernel: Array, sight: Record) -> float:
    return interpolate(kernel, sight.node + 0, sight.share)


@inline
def _group_kernel(kernel: Array, sights: Array, place: Any) -> float:
    return (_kernel_at(kernel, sights[place]) + _kernel_at(kernel, sights[place + np.uint64(1)])) / 2


@inner
def added_exposure(outbreak: Augmented, index: int, new: Course) -> float:
    """How much more all other farms would be exposed if a farm had this course."""
    old, total, view = course_of(outbreak.farms[index]), 0.0, look_around(outbreak, index)
    time, last = min(old[1], new[1]), min(max(old[3], new[3]), outbreak.rules.horizon)
    while time < last:
        piece = _piece(outbreak, index, new, time, min(last, shedding_holds_until(outbreak.rules.disease, old, time)))
        change, time = _level(outbreak, index, new, piece) - _level(outbreak, index, old, piece), piece[1]
        if change:
            sights = outbreak.sights if is_stored(outbreak, index) else outbreak.glimpses
            total += change * _met(outbreak, sights, view, piece)
    return total


@inner
def _met(outbreak: Augmented, sights: Array, view: View, piece: Piece) -> float:
    """The exposure that a source causes at a level of 1."""
    conditions, openings, kernel, total = outbreak.conditions, outbreak.openings, outbreak.factors.kernel, 0.0
    starts, untils, sus = conditions.targets.start, openings.until, openings.sus[conditions.parts[piece[2]].phase]
    factors, zones = outbreak.pair_factors[piece[3]], openings.zones
    for place in range(np.uint64(view[0]), np.uint64(view[1])):
        k = sights[place].item
        total += _days_open(starts, untils, k, piece) * sus[k] * factors[zones[k]] * _kernel_at(kernel, sights[place])
    crowds, first, last = outbreak.crowds, slice_at(outbreak, piece[0]), slice_at(outbreak, piece[1])
    for other in range(len(factors)):
        for place in range(np.uint64(view[2]), np.uint64(view[3]), np.uint64(2)):
            group = sights[place].item
            days = total_at(crowds, last, other, 0, group) - total_at(crowds, first, other, 0, group)
            total += days * factors[other] * _group_kernel(kernel, sights, place)
    return total


@inner
def _add_by_target(outbreak: Augmented, source: int, until: float, by_target: Array, by_group: Array) -> None:
    conditions, openings, kernel = outbreak.conditions, outbreak.openings, outbreak.factors.kernel
    course, view = course_of(outbreak.farms[source]), look_around(outbreak, source)
    sights, time = outbreak.sights if is_stored(outbreak, source) else outbreak.glimpses, course[1]
    starts, untils, zones = conditions.targets.start, openings.until, openings.zones
    while time < min(course[3], until):
        piece = _piece(outbreak, source, course, time, until)
        level, factors, time = _level(outbreak, source, course, piece), outbreak.pair_factors[piece[3]], piece[1]
        sus = openings.sus[conditions.parts[piece[2]].phase]
        for place in range(np.uint64(view[0]), np.uint64(view[1])):
            k = sights[place].item
            days = _days_open(starts, untils, k, piece)
            by_target[k] += level * days * sus[k] * factors[zones[k]] * _kernel_at(kernel, sights[place])
        first, last = slice_at(outbreak, piece[0]), slice_at(outbreak, piece[1])
        for other in range(len(factors)):
            for place in range(np.uint64(view[2]), np.uint64(view[3]), np.uint64(2)):
                rate = level * factors[other] * _group_kernel(kernel, sights, place)
                add_from(by_group, first, other, 0, sights[place].item, rate)
                add_from(by_group, last, other, 0, sights[place].item, -rate)


@compiled
def exposure_by_farm(data: Augmented, until: float) -> Array:
    """All that each farm suffered from local spread while it was at risk, up to a time."""
    outbreak, targets = by_reference(data), data.conditions.targets
    by_target, by_farm = np.zeros(len(targets.farm)), np.zeros(len(data.farms))
    by_group = np.zeros(data.crowds.shape)
    for source in data.infected[: data.count[0]]:
        if data.farms[source].onset < until:
            _add_by_target(outbreak, source, until, by_target, by_group)
    accumulate(outbreak, by_group, False)
    for phase in range(len(data.sus) if len(targets.groups) > 1 else 0):
        for k in range(len(by_target)):
            (start, end), zones, leaf = open_in_phase(outbreak, k, phase), data.openings.zones[k], targets.leaf[k]
            if start < end:
                before = total_at(by_group, slice_at(outbreak, start), zones, 0, leaf)
                total = total_at(by_group, slice_at(outbreak, end), zones, 0, leaf) - before
                by_target[k] += total * data.openings.sus[phase, k]
    for k in range(len(by_target)):
        by_farm[targets.farm[k]] += by_target[k]
    return by_farm


@inner
def _add_days(outbreak: Augmented, sights: Array, view: View, piece: Piece, crowds: Array, rings: Array) -> None:
    """By zones, term of Sus and node."""
    starts, untils, zones = outbreak.conditions.targets.start, outbreak.openings.until, outbreak.openings.zones
    joined, first, last = (
        outbreak.conditions.joined[piece[3]],
        slice_at(outbreak, piece[0]),
        slice_at(outbreak, piece[1]),
    )
    for term in range(rings.shape[1]):
        terms = outbreak.openings.terms[term]
        for place in range(np.uint64(view[0]), np.uint64(view[1])):
            k = sights[place].item
            _share_out(
                rings[np.uint64(joined[zones[k]]), term], sights[place], _days_open(starts, untils, k, piece) * terms[k]
            )
        for other in range(len(joined)):
            ring = rings[joined[other], term]
            for place in range(np.uint64(view[2]), np.uint64(view[3]), np.uint64(2)):
                group = sights[place].item
                days = total_at(crowds, last, other, term, group) - total_at(crowds, first, other, term, group)
                _share_out(ring, sights[place], days / 2)
                _share_out(ring, sights[place + np.uint64(1)], days / 2)


@inline
def _share_out(ring: Array, sight: Record, amount: float) -> None:
    ring[sight.node] += amount - amount * sight.share
    ring[np.uint64(sight.node + 1)] += amount * sight.share


@compiled
def sum_exposure(data: Augmented, rows: Array) -> Array:
    """Pair-days at risk, by row and term of Tran, then by zones, term of Sus and node. Each part of time has a row."""
    outbreak, shape = by_reference(data), (len(data.pair_factors), data.sus_terms.shape[1])
    rings, crowds = (
        np.zeros((*shape, len(data.factors.kernel))),
        np.zeros((len(data.crowds), *shape, data.crowds.shape[3])),
    )
    flat, exposure = rings.reshape(rings.size), np.zeros((rows[-1] + 1, data.tran_terms.shape[1], rings.size))
    gather_crowds(outbreak, crowds, True)
    for source in data.infected[: data.count[0]]:
        course, view = course_of(data.farms[source]), look_around(outbreak, source)
        time, herd = course[1], spell_at(outbreak, source, course[0])
        while time < min(course[3], data.rules.horizon):
            piece = _piece(outbreak, source, course, time, data.rules.horizon)
            flat[:], time, shedding = 0.0, piece[1], _shedding(outbreak, course, piece)
            _add_days(
                outbreak, data.sights if is_stored(outbreak, source) else data.glimpses, view, piece, crowds, rings
            )
            for term in range(data.tran_terms.shape[1]):
                weight, sums = data.tran_terms[herd, term] * shedding, exposure[rows[piece[2]], term]
                for place in range(len(flat) if weight else 0):
                    sums[place] += weight * flat[place]
    return exposure
