"""An outbreak up to a horizon, augmented with what was not seen. An unknown time is NaN, and never is infinite."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, fields
from farmspread.engine.rates.course import DiseaseCourse
from farmspread.engine.rates.drift import Drift

# Times as recorded. `least_reported` and `least_culled` bound those that had not come. An `index` case is taken as
# given. A `steady` farm has only one possible course. A `suspect` may be infected without anyone knowing. A case's
# batch stood from `since` until `leaves`. A cull lies within half of `cull_blur` of its time, and an infection in the
# `blind_days` before it can have no effect. `own_days` and `partly_usual` are as in DETECTION. Cases that were
# reported at one moment in each other's zones form a circle by `next_tied`. A case was infectious by `onset_by`.
EVIDENCE = fields(
    f8="infected reported culled least_reported least_culled late_days since leaves cull_blur blind_days own_days "
    "onset_by",
    i4="next_tied",
    b1="index steady suspect tested partly_usual",
)
# `closed` is when the farm stops being at risk. When it is infected, `rate` is the force of infection on it, `carried`
# the hazard of the movements that arrive, and `chance` that of the infection. `sus` is the greatest that it has.
# A case is `prompted` if it was found only through a zone that was declared at the moment of its report. It has
# `arrived` if its infection was drawn at a movement's time. A farm is `marked` while its `new_` fields are in use.
# A case gets `effort` moves in a pass, on average.
#
# The rest follows from an infected farm's course. `slot` is its place among the infected, and `escaping` the `untraced`
# share that applies to it. `herd` and `phase` are those of its infection, and `reception` is its Sus then times the
# drift. `zones` are its own while it is infectious, or -1 if they change.
COURSE = ("infected", "onset", "reported", "culled")
FARM = fields(
    f8="x y shrink onset culled closed escaping warped_onset warped_culled sus infected reported reception rate "
    "new_rate carried new_carried chance new_chance log_weight suspicion effort",
    i4="tried accepted spell slot herd phase zones",
    b1="prompted new_prompted arrived new_arrived marked",
)
# Bounds on the times of some neighbours in the list of infected farms, by which a pass can skip them all.
BLOCK_FARMS = 16
BLOCK = fields(f8="first_onset last_culled first_closed last_closed")
# The settings that bear on a farm's course, from one change to the next. `untraced` is the share of a reported farm's
# infections that tracing does not cull before their own report. Culls are `queued` under a limit on capacity.
EPOCH = fields(f8="start end infectious_days reported_days untraced trace_delay_days", b1="queued")
# A time in which a farm's animals, their protection and its zones stay the same. Its batch stands from `since` until
# `leaves`, and both are infinite if it is empty. An all-or-nothing vaccine protects it with the chance `efficacy`.
# `vaccine` and `outside` are its places in `Factors.shares` and `Factors.outside`.
SPELL = fields(f8="start end since leaves efficacy", i4="farm zones vaccine outside")
# A time within one week and one phase.
PART = fields(f8="start end", i8="phase week")
# Neighbouring farms, with the means and covariance of their places. Their `Targets` run from `first` until `last`. The
# groups within one follow it, and `after` is the next that does not.
GROUP = fields(f8="x y shrink xx xy yy squared_radius", i4="first last after parent")
# A target or a group, and its distance from a source.
SIGHT = fields(f4="share", u4="item", u2="node")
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

Span = tuple[float, float]


class Rules(NamedTuple):
    disease: DiseaseCourse
    epochs: Array
    culls_tested: bool  # infections that tracing culled are among the cases
    stop_at_report: bool
    blur: float  # 1 if a recorded time is the middle of a day that stands for any time in it, and else 0
    start: float  # of infection from outside
    horizon: float
    drift: Drift


class Targets(NamedTuple):
    """The stocked spells, in the order of the `groups`. `leaf` is the least group that holds each."""

    groups: Array
    spell: Array
    farm: Array
    start: Array
    leaf: Array
    place: Array  # by spell, or -1


class Openings(NamedTuple):
    """How each of the `Targets` is at risk."""

    until: Array
    zones: Array
    sus: Array  # by phase
    terms: Array  # by term


class Conditions(NamedTuple):
    """What applied in the past, whatever the parameters. Farm i's watches are from `first_watch[i]`, and so on."""

    phase_ends: Array  # rates are the same throughout a phase
    parts: Array
    first_slice: float  # groups of farms are followed in even slices of time from here to the horizon
    slice_days: float
    targets: Targets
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


class MeanPeriods(NamedTuple):
    """As estimated. Courses are drawn by the means in the rules, and weighted for the difference."""

    are_estimated: bool
    latent_days: float
    epochs: Array


class Augmented(NamedTuple):
    """Farms are in this order: the `cases`, then the other `listed` farms, which were culled, then the rest."""

    rules: Rules
    conditions: Conditions
    factors: Factors
    periods: MeanPeriods
    cases: int
    listed: int
    evidence: Array
    farms: Array
    spells: Array  # in order of farm and time. Each farm's cover all time
    open: Array  # by spell: 0 if an all-or-nothing vaccine took, and else 1
    infected: Array  # the cases and then the undetected farms; the first `count[0]` are in use
    count: Array
    blocks: Array
    chosen: Array  # these two are room for lists of infected farms
    marked: Array
    openings: Openings
    kernels: Array  # room for a value for each of the chosen
    pair_factors: Array  # by two sets of zones
    crowds: Array  # the groups' Sus over time, as the values were last set
    sights: Array  # the surroundings of the likelier sources
    views: Array  # by farm: where in `sights` its near targets begin, and its far groups begin and end, or else -1
    glimpses: Array  # room for the surroundings of any other
    sus_terms: Array  # by spell and term; every susceptibility in question is a weighted sum of these
    tran_terms: Array
    frailty: Array  # by farm: an unseen factor on its susceptibility
    sus: Array  # by phase and spell
    tran: Array


def node_distances(furthest_km: float) -> Array:
    last = int(np.float64(furthest_km**2 + SQUARED_OFFSET).view(np.int64) >> NODE_SHIFT) + 3
    return np.sqrt((np.arange(FIRST_NODE, last) << NODE_SHIFT).view(np.float64) - SQUARED_OFFSET)
