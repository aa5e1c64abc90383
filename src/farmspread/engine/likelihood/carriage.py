"""Infection by recorded movements.

A movement that infects with the chance c is a hazard of -ln(1 - c). It is spread over a day, so that an imputed
infection can meet it, unless the receiver's infection is known to the instant.
"""

import math

from farmspread.engine.compile import Record, inline
from farmspread.engine.likelihood.records import INSTANT, Augmented, Factors
from farmspread.engine.likelihood.transmission import phase_at, spell_at
from farmspread.engine.rates.course import Course
from farmspread.engine.rates.movements import carrying_chance

_MOST_CHANCE = 1 - 1e-6  # so that one escape from a sure infection does not rule out the whole outbreak

# The chances if those from infectious or else exposed farms were 1, the phase, and the two farms' places in `shares`.
Cargo = tuple[float, float, int, int, int]


@inline
def _just_after(move: Record) -> float:
    """With fixed periods, a sender's own times can fall on that of the movement, but for rounding."""
    return move.time + INSTANT / 2


@inline
def cargo_of(outbreak: Augmented, move: Record, course: Course) -> Cargo:
    """With this course on the sending farm."""
    disease, time = outbreak.rules.disease, _just_after(move)
    phase, spell = phase_at(outbreak, time), spell_at(outbreak, move.receiver, time)
    stopped = outbreak.rules.stop_at_report and time >= course[2]
    factor = 0.0 if stopped or outbreak.sus[phase, spell] == 0 else outbreak.spells[spell].open
    return (
        carrying_chance(disease, course, time, factor, 0.0),
        carrying_chance(disease, course, time, 0.0, factor),
        phase,
        outbreak.spells[spell].vaccine,
        outbreak.spells[spell_at(outbreak, move.sender, course[0])].vaccine,
    )


@inline
def hazard_of(factors: Factors, cargo: Cargo, passing: float) -> float:
    infectious, exposed, phase, receiver, sender = cargo
    chance = infectious * factors.infectious_chance + exposed * factors.exposed_chance
    chance *= factors.shares[0, phase, receiver] * factors.shares[1, phase, sender]
    return -math.log1p(-min(chance, _MOST_CHANCE) * passing)


@inline
def movement_hazard(outbreak: Augmented, move: Record, course: Course) -> float:
    if not course[0] <= _just_after(move) < course[3]:
        return 0.0
    return hazard_of(outbreak.factors, cargo_of(outbreak, move, course), move.passing)


@inline
def share_before(outbreak: Augmented, move: Record, time: float) -> float:
    """How much of a movement's hazard comes before a time."""
    if outbreak.evidence[move.receiver].pinned:
        return 1.0 if move.time < time - INSTANT else 0.0
    return min(max(time - move.start, 0.0), 1.0)


@inline
def arrives_at(outbreak: Augmented, move: Record, time: float) -> bool:
    if outbreak.evidence[move.receiver].pinned:
        return abs(move.time - time) <= INSTANT
    return 0 <= time - move.start < 1
