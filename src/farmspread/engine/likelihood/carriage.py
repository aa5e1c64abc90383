"""Infection by recorded movements. One that infects with the chance c is a hazard of -ln(1 - c), all at its instant."""

import math

import numpy as np

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.likelihood.records import INSTANT, Augmented, Factors
from farmspread.engine.likelihood.transmission import phase_at, spell_at
from farmspread.engine.rates.course import Course
from farmspread.engine.rates.movements import carrying_chance
from farmspread.engine.streams import Stream, uniform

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
    factor = 0.0 if stopped or outbreak.sus[phase, spell] == 0 else outbreak.open[spell]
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
def is_escaped(move: Record, closed: float) -> bool:
    """Whether the receiver was still at risk after it."""
    return move.time < closed - INSTANT


@inline
def arrives_at(move: Record, time: float) -> bool:
    return abs(move.time - time) <= INSTANT


@inner
def pick_arrival(outbreak: Augmented, index: int, stream: Stream) -> tuple[float, int]:
    """The time of any one of the arrivals that could have infected a farm, as things stand, and how many there are."""
    conditions, time, before, count = outbreak.conditions, np.inf, -np.inf, 0
    for k in range(conditions.first_received[index], conditions.first_received[index + 1]):
        move, sender = conditions.moves[k], outbreak.farms[conditions.moves[k].sender]
        other_day = abs(math.floor(move.time) + 0.5 - outbreak.evidence[index].infected) > 0
        if move.time > before and sender.infected <= _just_after(move) < sender.culled and not other_day:
            count, before = count + 1, move.time
            time = move.time if uniform(stream, count) * count < 1 else time
    return time, count


@inline
def propose_arrival(outbreak: Augmented, index: int, stream: Stream) -> float:
    """Half of the time, one at which to try an infection, which drawn freely would never meet it. Else infinity."""
    time = pick_arrival(outbreak, index, stream)[0]
    outbreak.farms[index].new_arrived = time < np.inf and not outbreak.rules.disease.daily and uniform(stream, 0) < 0.5
    return time if outbreak.farms[index].new_arrived else np.inf


@inline
def log_proposal_weight(outbreak: Augmented, arrivals: int, arrived: bool) -> float:
    """What `propose_arrival` adds to the log weight of a course. It changes with the senders' own courses."""
    if arrived:
        return math.log(2 * max(arrivals, 1) * INSTANT)
    return math.log(2.0) if arrivals and not outbreak.rules.disease.daily else 0.0
