"""What applied while an observed outbreak ran: the settings, the batches and the movements."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import EPOCH, MOVE
from farmspread.inference.recorded import Recorded
from farmspread.model.calendar import Origin, calendar_for
from farmspread.model.cases import Cases, day_in_words, place_of
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, quoted, warn
from farmspread.model.movements import Movements
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking
from farmspread.simulation.batches import build_batches, farm_of_batch
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.regimes import list_regimes

_STALE_DAYS = 7


class Stage(NamedTuple):
    """The settings from one change until the next. `set_by` names the change that last set each key, if any did."""

    start: float
    scenario: Scenario
    set_by: dict[str, str]

    def origin_of(self, key: str) -> str:
        """The key, in the whole scenario, of the setting that gives this one its value."""
        return f"changes.{self.set_by[key]}.set.{key}" if key in self.set_by else key


def follow_changes(scenario: Scenario, origin: Origin, reports: Floats, horizon: float) -> list[Stage]:
    """`reports` are times, and NaN for farms that have none."""
    regimes = list_regimes(scenario, calendar_for(scenario, origin))
    stages: list[Stage] = []
    set_by: dict[str, str] = {}
    for start, regime, name in regimes.path(np.sort(reports[np.isfinite(reports)]), horizon):
        set_by = set_by | dict.fromkeys(scenario.changes[name].set if stages else (), name)
        stages.append(Stage(start, regimes.scenarios[regime], set_by))
    return stages


def stage_at(stages: list[Stage], times: Floats) -> Integers:
    """A time of NaN counts as after all."""
    return np.searchsorted([stage.start for stage in stages], times, "right") - 1


def list_epochs(stages: list[Stage]) -> Array:
    epochs = np.zeros(len(stages), EPOCH)
    for k, (start, settings, _) in enumerate(stages):
        disease, tracing = settings.disease, settings.control.dangerous_contacts
        end, untraced = stages[k + 1].start if stages[k + 1 :] else np.inf, tracing.miss if tracing.enabled else 1.0
        queued = settings.control.culling.farms_per_day < np.inf
        epochs[k] = start, end, disease.infectious_days, disease.reported_days, untraced, tracing.delay_days, queued
    return epochs


class Stays(NamedTuple):
    """Every farm's batches, in order of its row and then of time. One with no records has one that never ends."""

    row: Integers
    start: Floats
    leaves: Floats
    scale: Floats

    def standing(self, times: Floats) -> Integers:
        """For a time by row, the batch that each farm holds then, or -1."""
        held = np.flatnonzero((self.start <= times[self.row]) & (times[self.row] < self.leaves))
        found = np.full(len(times), -1)
        found[self.row[held]] = held
        return found


def _list_stays(
    farms: Farms, stocking: Stocking | None, scenario: Scenario, origin: Origin, seen: Floats, horizon: float
) -> Stays:
    """`seen` is by row: a time at which each case is known to have held animals, and NaN for other farms.

    Past the records each farm stays as it was, but that a case is taken to have been restocked.
    """
    rows = np.arange(len(farms))
    if stocking is None:
        return Stays(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf), np.ones(len(rows)))
    stocking.rows_in(farms)
    batches = build_batches(farms, rows, stocking, scenario, calendar_for(scenario, origin), origin.known_until)
    if batches.known_until < horizon - _STALE_DAYS:
        warn(
            f"{stocking.source.name} ends on {day_in_words(batches.known_until - 1, origin.first_date)}. From then "
            "until the last day of the cases, farms are taken to stay stocked or empty as they were."
        )
    recorded = Stays(farm_of_batch(batches), batches.start, batches.leaves, batches.scale)
    always = np.flatnonzero(np.diff(batches.first) == 0)
    late = np.setdiff1d(np.flatnonzero((seen >= batches.known_until) & (recorded.standing(seen) < 0)), always)
    added = (
        np.r_[always, late],
        np.r_[np.full(len(always), -np.inf), np.full(len(late), batches.known_until)],
        np.full(len(always) + len(late), np.inf),
        np.r_[np.ones(len(always)), batches.scale[batches.first[late + 1] - 1]],
    )
    row, start, leaves, scale = (np.r_[own, more] for own, more in zip(recorded, added, strict=True))
    order = np.lexsort([start, row])
    return Stays(row[order], start[order], leaves[order], scale[order])


def stays_of_listed(
    farms: Farms, cases: Cases, seen: Recorded, stocking: Stocking | None, scenario: Scenario, origin: Origin
) -> tuple[Stays, Integers]:
    """With the batch that was infected or culled in each row of the line list, or -1. Every case must have one."""
    rows, times = cases.rows_in(farms), np.full((3, len(farms)), np.nan)
    day = np.where(np.isnan(seen.infected), np.fmin(seen.reported, seen.culled), seen.infected)
    times[:, rows] = np.where(seen.is_case, day, np.nan), day, np.where(np.isnan(seen.infected), seen.suspected, np.nan)
    stays = _list_stays(farms, stocking, scenario, origin, times[0], seen.horizon)
    stay = stays.standing(times[1])[rows]
    stay = np.where(stay < 0, stays.standing(times[2])[rows], stay)
    if stocking is not None and (empty := seen.is_case & (stay < 0)).any():
        row, others = int(empty.argmax()), f" The same goes for {more:,} more." if (more := empty.sum() - 1) else ""
        raise InputError(
            f"{place_of(cases, row)}: the farm {quoted(cases.ids[row])} is a case on "
            f"{day_in_words(np.floor(day[row]), cases.first_date)}, but by {stocking.source.name} it was empty then."
            f"{others} Correct the day, or add the batch."
        )
    return stays, stay


def list_moves(farms: Farms, movements: Movements | None, scenario: Scenario, origin: Origin) -> Array:
    """The recorded movements, between rows. Rates record none."""
    if movements is None or movements.days is None:
        return np.zeros(0, MOVE)
    prepared = Prepared(farms, movements, origin=origin)
    traffic, rows = prepared.traffic(scenario), prepared.layout().rows
    moves = np.zeros(len(traffic.keys), MOVE)
    moves["time"], moves["receiver"] = traffic.keys - traffic.first_day, rows[traffic.members[traffic.first_member]]
    moves["sender"] = np.repeat(rows, np.diff(traffic.start))
    return moves
