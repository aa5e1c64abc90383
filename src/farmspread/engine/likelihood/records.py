"""An outbreak up to a horizon, augmented with what was not seen. An unknown time is NaN, and never is infinite."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, fields
from farmspread.engine.rates.course import DiseaseCourse

# Times as recorded. `least_reported` and `least_culled` bound those that had not come. An `index` case is taken as
# given. A `steady` farm has only one possible course. A `suspect` may be infected without anyone knowing. A case's
# batch stood from `since` until `leaves`. A cull lies within half of `cull_blur` of its time, and an infection in the
# `blind_days` before it can have no effect. `own_days` and `partly_usual` are as in DETECTION. Cases that were
# reported at one moment in each other's zones form a circle by `next_tied`.
EVIDENCE = fields(
    f8="infected reported culled least_reported least_culled late_days since leaves cull_blur blind_days own_days",
    i4="next_tied",
    b1="index steady suspect tested partly_usual",
)
# `closed` is when the farm stops being at risk. When it is infected, `rate` is the force of infection on it and
# `carried` the hazard of the movements that arrive. `sus` and `tran` are the greatest that it has. A case is
# `prompted` if it was found only through a zone that was declared at the moment of its report. It has `arrived` if
# its infection was drawn at a movement's time. `caused` and `reach` are kept for one sweep.
COURSE = ("infected", "onset", "reported", "culled")
FARM = fields(
    f8="x y shrink closed infected onset reported culled sus tran rate new_rate carried new_carried caused reach "
    "log_weight suspicion",
    i4="spell reach_phase",
    b1="varies prompted new_prompted arrived new_arrived",
)
# The settings that bear on a farm's course, from one change to the next. `untraced` is the share of a reported farm's
# infections that tracing does not cull before their own report.
EPOCH = fields(f8="start end infectious_days reported_days untraced trace_delay_days")
# A time in which a farm's animals, their protection and its zones stay the same. Its batch stands from `since` until
# `leaves`, and both are infinite if it is empty. An all-or-nothing vaccine protects it with the chance `efficacy`.
# `vaccine` and `outside` are its places in `Factors.shares` and `Factors.outside`.
SPELL = fields(f8="start end since leaves efficacy", i4="farm zones vaccine outside")
# A stocked spell of a farm that varies, with all that a pass over them needs.
VARYING = fields(f8="start end x y shrink", i4="spell farm zones")
# From `start` to `end`, a farm is reported once it has been infectious for `after_days`.
WATCH = fields(f8="start end after_days")
# `passing` is the chance that no standstill stops it.
MOVE = fields(f8="time passing", i4="sender receiver")

# The kernel is tabulated at 16 nodes to each doubling of the squared distance, which sets them about 2% apart.
NODE_SHIFT = 48
FIRST_NODE = (1023 - 16) * 16
SQUARED_OFFSET = 2.0**-16  # puts the first node at distance 0

# A case that no source explains is charged this rate. It is so small that imputation leaves as few as it can.
INTRODUCTION_RATE = 1e-12
INSTANT = 1e-5  # days: exact times that differ by less are the same


class Rules(NamedTuple):
    disease: DiseaseCourse
    epochs: Array
    culls_tested: bool  # infections that tracing culled are among the cases
    stop_at_report: bool
    blur: float  # 1 if a recorded time is the middle of a day that stands for any time in it, and else 0
    start: float  # of infection from outside
    horizon: float


class Conditions(NamedTuple):
    """What applied in the past, whatever the parameters. Farm i's watches are from `first_watch[i]`, and so on."""

    constant: bool  # there is one phase, and each farm has one spell
    phase_ends: Array  # rates are the same throughout a phase
    varying: Array  # in order of time
    joined: Array  # by two sets of zones: their union. Set 0 is the empty one
    watches: Array
    first_watch: Array
    moves: Array  # in order of receiver
    first_received: Array
    sent: Array  # places in `moves`, in order of sender
    first_sent: Array


class Factors(NamedTuple):
    """What the parameters set. The weights are by phase and term, and those of Tran include the kernel's height."""

    sus_weights: Array
    tran_weights: Array
    kernel: Array  # at the nodes
    zones: Array  # by set of zones
    outside: Array  # by phase: rates of spill-over and background together
    shares: Array  # by side and phase: what vaccination leaves of Sus or Tran. The first is 1
    infectious_chance: float
    exposed_chance: float


class Augmented(NamedTuple):
    """Farms are in this order: the `cases`, then the other `listed` farms, which were culled, then the rest."""

    rules: Rules
    conditions: Conditions
    factors: Factors
    cases: int
    listed: int
    evidence: Array
    farms: Array
    spells: Array  # in order of farm and time. Each farm's cover all time
    open: Array  # by spell: 0 if an all-or-nothing vaccine took, and else 1
    infected: Array  # the cases and then the undetected farms; the first `count[0]` are in use
    count: Array
    rings: Array  # by farm, node and term: the susceptibility of all other farms that do not vary, by distance
    ring_of: Array  # each farm's place in `rings`, or -1: only the cases and the likelier suspects have one
    sus_terms: Array  # by spell and term; every susceptibility in question is a weighted sum of these
    sus: Array  # by phase and spell
    tran: Array


def node_distances(furthest_km: float) -> Array:
    last = int(np.float64(furthest_km**2 + SQUARED_OFFSET).view(np.int64) >> NODE_SHIFT) + 3
    return np.sqrt((np.arange(FIRST_NODE, last) << NODE_SHIFT).view(np.float64) - SQUARED_OFFSET)
