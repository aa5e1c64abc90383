"""An outbreak up to a horizon, augmented with what was not seen. An unknown time is NaN, and never is infinite."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.rates.course import Disease

# Times as recorded. `least_reported` and `least_culled` bound those that had not come. An `index` case is taken as
# given. A `steady` farm has only one possible course. A `suspect` may be infected without anyone knowing.
EVIDENCE = np.dtype(
    [(name, "f8") for name in ("infected", "reported", "culled", "least_reported", "least_culled", "late_days")]
    + [(name, "?") for name in ("index", "steady", "suspect")],
    align=True,
)
# `closed` is when the farm stops being at risk, and `rate` the force of infection on it when it is infected.
_PLACE, _RATES = ("x", "y", "shrink"), ("sus", "tran", "rate", "new_rate", "reach", "log_weight", "suspicion")
COURSE = ("infected", "onset", "reported", "culled")
FARM = np.dtype([(name, "f8") for name in (*_PLACE, "closed", *COURSE, *_RATES)])

# The kernel is tabulated at 16 nodes to each doubling of the squared distance, which sets them about 2% apart.
NODE_SHIFT = 48
FIRST_NODE = (1023 - 16) * 16
SQUARED_OFFSET = 2.0**-16  # puts the first node at distance 0

# A case that no source explains is charged this rate. It is so small that imputation leaves as few as it can.
INTRODUCTION_RATE = 1e-12


class Rules(NamedTuple):
    disease: Disease
    untraced: float  # the share of a reported farm's infections that tracing does not cull before their own report
    trace_delay_days: float
    culls_tested: bool  # infections that tracing culled are among the cases
    blind_days: float  # an infection this soon before a pre-emptive cull can have no effect, so it is not imputed
    start: float  # of the background rate
    horizon: float


class Augmented(NamedTuple):
    """Farms are in this order: the `cases`, then the other `listed` farms, which were culled, then the rest."""

    rules: Rules
    cases: int
    listed: int
    evidence: Array
    farms: Array
    infected: Array  # the cases and then the undetected farms; the first `count[0]` are in use
    count: Array
    rings: Array  # by farm, node and term: the susceptibility of all other farms, by distance
    ring_of: Array  # each farm's place in `rings`, or -1: only the cases and the likelier suspects have one
    sus_terms: Array  # by farm and term; every susceptibility in question is a weighted sum of these
    sus_weights: Array
    kernel: Array  # at the nodes
    background: float


def node_distances(furthest_km: float) -> Array:
    last = int(np.float64(furthest_km**2 + SQUARED_OFFSET).view(np.int64) >> NODE_SHIFT) + 3
    return np.sqrt((np.arange(FIRST_NODE, last) << NODE_SHIFT).view(np.float64) - SQUARED_OFFSET)
