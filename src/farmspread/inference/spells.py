"""Each farm's past as spells in which its animals, their protection and its zones stay the same."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import SPELL, Conditions
from farmspread.inference.drift import Weeks
from farmspread.inference.evidence import Evidence
from farmspread.inference.past import stage_at
from farmspread.inference.past_zones import ZoneSets, declare_zones, list_watches, share_passing, tie_cases
from farmspread.inference.targets import lay_out_targets, list_parts, slice_days
from farmspread.inference.timeline import Periods, Timeline
from farmspread.model.farms import Floats, Integers
from farmspread.simulation.layout import Layout


class Spells(NamedTuple):
    """By spell, `scale` is its batch as a multiple of the register's herds.

    `vaccine` is the stage whose vaccine protects its animals in part, or -1.
    """

    records: Array
    scale: Floats
    vaccine: Integers
    zone_sets: ZoneSets
    conditions: Conditions
    next_tied: Integers


def cut_spells(
    layout: Layout, places: Array, evidence: Evidence, estimated: Collection[str], phase_ends: Floats
) -> Spells:
    """Farms are in the evidence's order, and `places` has each one's x, y and shrink."""
    farms, stays, place = len(places), evidence.stays, np.argsort(evidence.rows)
    zones, stocked = declare_zones(places, evidence, estimated), Periods(place[stays.row], stays.start, stays.leaves)
    protected, stage = _protection(evidence)
    line = Timeline(
        farms, [stocked, protected, *(own.periods for own in zones)], evidence.earliest, evidence.rules.horizon
    )
    bits = sum(((line.total(own.periods) > 0) << k for k, own in enumerate(zones)), np.zeros(len(line.farm), np.int64))
    zone_sets = ZoneSets(zones, bits)
    stay, vaccine = line.total(stocked, np.arange(len(stays.row)) + 1) - 1, line.total(protected, stage + 1) - 1
    kept = np.r_[True, np.diff([line.farm, stay, vaccine, zone_sets.number]).any(axis=0)]
    farm, stay, vaccine = line.farm[kept], stay[kept], vaccine[kept]
    records, is_first = np.zeros(len(farm), SPELL), np.r_[True, np.diff(farm) > 0]
    records["farm"], records["zones"] = farm, zone_sets.number[kept]
    records["start"] = np.where(is_first, -np.inf, line.start[kept])
    records["end"] = np.roll(np.where(is_first, np.inf, records["start"]), -1)
    records["since"], records["leaves"] = (np.r_[times, np.inf][stay] for times in (stays.start, stays.leaves))
    policies = [own.scenario.control.vaccination for own in evidence.stages]
    records["efficacy"] = np.array([*(own.efficacy * own.all_or_nothing for own in policies), 0.0])[vaccine]
    vaccine[records["efficacy"] > 0] = -1

    moves = _moves(evidence, line, bits > 0)
    sent, (watched, watches), everyone = (
        np.argsort(moves["sender"], kind="stable"),
        list_watches(zones),
        np.arange(farms + 1),
    )
    targets, weeks = lay_out_targets(layout, records, evidence), Weeks.of(evidence)
    conditions = Conditions(
        phase_ends=phase_ends,
        parts=list_parts(evidence, phase_ends),
        first_slice=float(weeks.start),
        slice_days=slice_days(weeks, len(targets.groups) * len(zone_sets.joined)),
        targets=targets,
        joined=zone_sets.joined,
        watches=watches,
        first_watch=np.searchsorted(watched, everyone),
        moves=moves,
        first_received=np.searchsorted(moves["receiver"], everyone),
        sent=sent,
        first_sent=np.searchsorted(moves["sender"][sent], everyone),
    )
    tied = tie_cases(zones, evidence.reports)
    return Spells(records, np.r_[stays.scale, 0.0][stay], vaccine, zone_sets, conditions, tied)


def _protection(evidence: Evidence) -> tuple[Periods, Integers]:
    """From each vaccinated farm's immunity until its batch leaves, and the stage in which it was vaccinated."""
    farm = np.flatnonzero(np.isfinite(evidence.vaccinated))
    given = evidence.vaccinated[farm]
    stage = stage_at(evidence.stages, given)
    delay_days = np.array([own.scenario.control.vaccination.immunity_delay_days for own in evidence.stages])[stage]
    stay = evidence.stays.standing(evidence.vaccinated[np.argsort(evidence.rows)])[evidence.rows[farm]]
    leaves = evidence.stays.leaves[stay]
    return Periods(farm, np.minimum(given + delay_days, leaves), leaves), stage


def _moves(evidence: Evidence, line: Timeline, zoned: np.ndarray) -> Array:
    """In order of receiver and time. By piece, `zoned` is whether the farm is in any zone."""
    moves = evidence.moves[np.lexsort([evidence.moves[name] for name in ("sender", "time", "receiver")])]
    sending, receiving = (zoned[line.at(moves[end], moves["time"])] for end in ("sender", "receiver"))
    moves["passing"] = share_passing(evidence, moves["time"], sending | receiving)
    return moves
