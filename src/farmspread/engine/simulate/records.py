"""What a run reads and what it writes. Times are days from the start; an event that never comes is at infinity."""

from typing import Any, NamedTuple

from farmspread.engine.compile import Array, Record, fields
from farmspread.engine.picking import Proposals
from farmspread.engine.rates.course import DiseaseCourse
from farmspread.engine.rates.drift import Drift
from farmspread.engine.space import Space

CAUSES = ("reported", "dc_culled", "ring_culled", "vaccinated_culled")
REPORTED, DC_CULLED, RING_CULLED, VACCINATED_CULLED = range(len(CAUSES))
RECOVERED, LEFT = range(len(CAUSES), len(CAUSES) + 2)  # the ways in which an infection ends without a cull

ROUTES = ("index", "local", "movement", "spillover")
INDEX, LOCAL, MOVEMENT, SPILLOVER = range(len(ROUTES))
# Further things that wait in the calendar: the first of a pair's contacts in a day, and a farm's turn to draw.
FIRST_OF_PAIR, WAKE = range(len(ROUTES), len(ROUTES) + 2)

# Events at one time are handled in this order.
CHANGE_DUE, BATCH_LEAVES, CULL_DUE, DC_DUE, CULL_ROUND, RING_ROUND, VACCINE_ROUND, TRACE_DUE = range(8)
REPORT_DUE, PROMPT_CHANGE, RESPONSE_DUE, INTRODUCTION = range(8, 12)

# What a farm's random streams are for.
FOR_PERIODS, FOR_CONTACTS, FOR_FACTORS, FOR_TRACING, FOR_OWN_TRACE, FOR_PLACE, FOR_VACCINE, FOR_MOVEMENTS = range(8)
FOR_BATCHES, FOR_SPILLOVER = range(8, 10)

SUS, TRAN = range(2)

RUNNING, STOPPED, QUEUES_FULL, CURVES_FULL, EVENTS_FULL, NO_INDEX_FARMS = range(6)

NOBODY = -1


# A contact later than `closed_at` cannot matter. `case` is the farm's place among the cases, if it has one.
STATUS = fields(f8="closed_at", i4="case")

# A case is any farm that the run has touched. `source` is a case too. `culled_at` is its removal, by any cause.
CASE = fields(
    f8="infected_at onset_at reported_at culled_at",
    f4="ring_due vaccine_queued_at vaccinated_at",
    u4="farm",
    i4="source last_link",
    u2="moves",
    i1="cause route",
    b1="announced gone outstanding traced",
)
# More of a case, kept apart so that a plain run never reads it. `scale` is its batch as a multiple of the register's
# herds, and `due_at` is when its own cull falls due.
DETAIL = fields(
    f8="scale usual_report_at due_at moves_until held_from held_until immune_at immune_until doses",
    i4="vaccine_regime",
    b1="vaccine_took in_cull_queue",
)
CONTACT = fields(f8="time", u4="target", i4="source next route")
# A case that is making proposals from its list, and has come to `time`.
SOURCE = fields(f8="time end mean_gap", u8="stream", u4="case farm first count")
# On its way to a farm, a proposal's `target` is by turns the place of an entry, and that entry's target.
PROPOSAL = fields(f8="time", u8="luck", u4="source share code", i4="target")
# A series of events of one time and kind. `plan` is the place in `plans` of the one to come first.
EVENT = fields(f8="time", i4="rank plan")
PLAN = fields(i4="case next")
# From a case to a farm that it infected or sent animals to. A movement is found if `obscurity` < success.
LINK = fields(i4="farm previous route", f4="obscurity")
NEIGHBOUR = fields(f8="key", i8="farm")
# Each measure adds its own STATE to this.
RUN = fields(
    u8="key",
    f8="now wake_by first_report_at infectious_days reported_days",
    i8="state day regime cases outstanding susceptible susceptible_at_dawn proposals waiting free_contact "
    "contacts_used sources today waking events plans links stamp reports changes_made spills",
    b1="reports_made",
)
PAST = fields(
    f8="infected_at onset_at reported_at culled_at planned_at vaccinated_at", i4="farm source", b1="vaccine_took"
)
TRIGGER = fields(f8="at delay_days", i8="after_reports")
# `height_share` is of the greatest height. `herds` is the place of the regime's values in `Herds.parts`.
REGIME = fields(f8="infectious_days reported_days height_share spillover_until", i8="herds")
CHANGE_MADE = fields(f8="at", i8="regime")


class Changes(NamedTuple):
    """Change c leads from regime r to `following[r, c]`. A run begins in regime 0."""

    triggers: Array
    following: Array
    regimes: Array
    declared: Array  # by regime and zone: whether a report declares it


class Herds(NamedTuple):
    """Sus and Tran species by species. The arrays are empty unless a run can change them."""

    parts: Array  # by set of values, side, farm and species
    powers: Array  # by side, farm and species
    most: Array  # by side and farm: the bounds by which contacts are proposed
    logs: Array  # by farm and species: ln of the head count, or NaN if rates go by the count. Empty if all do
    least_log: float


class Batches(NamedTuple):
    """Farm i's batches run from `first[i]` to `first[i + 1]`. A farm with none is always stocked."""

    used: bool
    known_until: float
    first: Array
    start: Array
    leaves: Array
    scale: Array
    pool: Array  # by farm. Pool p holds the lengths of its type's batches, and pool p + 1 those of the gaps
    pool_first: Array
    pool_days: Array  # rising within each pool


class SpilloverRates(NamedTuple):
    until: float  # in any regime
    most_before: Array  # prefix sums of each farm's greatest rate
    group: Array  # by farm
    rates: Array  # by regime and group


class RunStart(NamedTuple):
    farms: int
    within_km: float  # negative for anywhere
    chosen: Array  # if not empty, these farms are seeded instead
    past: Array  # if not empty, the run takes up this outbreak instead, at `start_day`
    start_day: float


class Traffic(NamedTuple):
    """Movements. Farm i belongs to sender `sender[i]`, whose rows run from `start[sender]` to `start[sender + 1]`."""

    used: bool
    recorded: bool
    infectious_chance: float
    exposed_chance: float
    stop_at_report: bool
    first_day: float  # the day of the records on which the outbreak starts
    known_until: float  # later records are not used
    sender: Array
    start: Array
    keys: Array  # recorded: the rising days. Rates: the sender's rates summed over its rows before this one
    rates: Array  # by sender
    first_member: Array  # a row goes to one of `member_count` members, from this one
    member_count: Array
    members: Array


class Numbering(NamedTuple):
    """The numbers that key the farms' streams, so that two versions of a landscape can share random numbers.

    Empty if they are the engine's own.
    """

    of_farms: Array
    farms: Array  # by number


class Model(NamedTuple):
    """All that stays the same between replicates. Threads share it."""

    space: Space
    proposals: Proposals
    headroom: float  # the proposals' bounds are to be multiplied by this
    tran: Array
    heads: Array  # by farm and species
    kept: Array  # by farm: a bit for each species that it keeps, or every bit if the scenario has none
    susceptible: int  # farms that can be infected
    crowded_above: float  # a farm that would make more proposals than this goes through its lists instead
    reactive: bool  # something responds to reports
    damped: bool  # some acceptance factor may be below 1
    open_ended: bool  # a farm's removal may come later than was foreseen at its infection
    herds_vary: bool  # for other reasons than vaccination
    vaccinating: bool
    tracing: bool  # in some regime, so that who infected whom is noted
    tracing_movements: bool
    max_days: float
    disease: DiseaseCourse
    drift: Drift  # its weeks begin on whole days
    seeding: RunStart
    numbering: Numbering
    measures: Any  # each measure's SETTINGS, under its name and by regime
    detection: Array  # by farm; empty if all have the disease's own infectious period
    changes: Changes
    herds: Herds
    # By farm, or empty if batches or changes can alter them: a partial vaccine's share of each side, and the doses.
    vaccine_shares: Array
    doses: Array
    batches: Batches
    spillover: SpilloverRates
    traffic: Traffic


class Memory(NamedTuple):
    """One thread's working arrays. Each run leaves them clean for the next."""

    run: Record
    stop: Array  # its one value is set from outside to abandon the run
    status: Array
    cases: Array
    details: Array
    change_at: Array  # by change: infinite until it is triggered, and once it is made
    changes_made: Array
    zone_until: Array  # by case and zone
    calendar: Array  # by day, the first of a chain of contacts; then the same for turns to draw
    contacts: Array
    sources: Array
    drawing: Array  # the places in `sources` that have more proposals to make
    batch: Array
    drawn: Array  # for those that have reached a node, a point in its summed Sus
    kept: Array  # the places in the batch that go on to the next step
    today: Array
    waking: Array
    responding: Array
    agenda: Array
    plans: Array
    latest: Array  # by kind: the last event planned, unless it has been taken
    links: Array
    cull_queues: Array
    ring_queue: Array
    vaccine_queue: Array
    exhausted: Array  # by node: equals the run's stamp once no farm in it is left to queue for vaccination
    found: Array
    sorted: Array
    buckets: Array


class World(NamedTuple):
    model: Model
    memory: Memory


class PlainWorld(NamedTuple):
    """For a run with no control, conditions or movements. The same code runs, and compiles without those parts."""

    model: Model
    memory: Memory

    def is_plain(self) -> None:
        """The mark by which `unless_plain` knows this class."""
