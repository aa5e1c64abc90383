"""The zones that an observed outbreak's reports declared, and what they and the standstill did."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.likelihood.records import WATCH
from farmspread.engine.rates.movements import standstill_span
from farmspread.engine.rates.zones import zone_factor
from farmspread.engine.simulate.discs import RIM
from farmspread.inference.evidence import Evidence
from farmspread.inference.past import stage_at
from farmspread.inference.timeline import Periods
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import warn
from farmspread.model.settings.control import Zone


class PastZones(NamedTuple):
    """All the zones of one name and settings. `key` is that of their spread factor, if it is estimated."""

    zone: Zone
    key: str | None
    periods: Periods
    centre: Integers


def declare_zones(places: Array, evidence: Evidence, estimated: Collection[str]) -> list[PastZones]:
    """`places` has each farm's x, y and shrink."""
    from scipy.spatial import KDTree

    reported = np.flatnonzero(np.isfinite(evidence.reports))
    stage = stage_at(evidence.stages, evidence.reports[reported])
    centres: dict[tuple[str, Zone, str | None], Integers] = {}
    for number, own in enumerate(evidence.stages):
        for name, zone in own.scenario.control.zones.items():
            key = own.origin_of(f"control.zones.{name}.spread_factor")
            if zone.is_on:
                kind = name, zone, key if key in estimated else None
                centres[kind] = np.r_[centres.get(kind, reported[:0]), reported[stage == number]]
    points, shrink, found = np.c_[places["x"], places["y"]], places["shrink"], []
    tree = KDTree(points) if centres else None
    for (_, zone, factor_key), own_centres in centres.items():
        assert tree is not None
        near = tree.query_ball_point(points[own_centres], zone.radius_km * RIM / shrink.min())
        centre, farm = np.repeat(own_centres, [len(one) for one in near]), np.concatenate([reported[:0], *near])
        squared = np.square(points[centre] - points[farm]).sum(axis=1) * shrink[centre] * shrink[farm]
        centre, farm = (one[squared <= zone.radius_km**2 * RIM] for one in (centre, farm))
        start = evidence.reports[centre]
        found.append(PastZones(zone, factor_key, Periods(farm, start, start + zone.duration_days), centre))
    return found


class ZoneSets:
    """Numbers the sets of zones that can differ in their factor on spread. `number` is that of each of `bits`."""

    def __init__(self, zones: list[PastZones], bits: Integers) -> None:
        self._zones = zones
        distinct, place = np.unique(bits, return_inverse=True)
        reduced = [self._reduced(int(one)) for one in distinct]
        self._sets = list(dict.fromkeys([0, *reduced]))
        for one in self._sets:  # which grows
            self._sets += sorted({self._reduced(one | other) for other in self._sets}.difference(self._sets))
        self.number = np.array([self._sets.index(one) for one in reduced])[place]
        self.joined = np.array([[self._sets.index(self._reduced(a | b)) for a in self._sets] for b in self._sets])

    def _reduced(self, bits: int) -> int:
        """Of the factors that are not estimated, only the lowest counts."""
        held = [(k, own) for k, own in enumerate(self._zones) if bits >> k & 1]
        fixed = [(own.zone.spread_factor, k) for k, own in held if not own.key and own.zone.spread_factor < 1]
        return sum(1 << k for k, own in held if own.key) | (1 << min(fixed)[1] if fixed else 0)

    def factors(self, values: Mapping[str, float]) -> Floats:
        zones = [_Factor(values[own.key] if own.key else own.zone.spread_factor) for own in self._zones]
        return np.array([zone_factor(zones, one, 0) for one in self._sets])


class _Factor(NamedTuple):
    spread_factor: float


def _watching(zones: list[PastZones]) -> list[PastZones]:
    return [own for own in zones if own.zone.report_after_days < np.inf and own.zone.duration_days > 0]


def tie_cases(zones: list[PastZones], reports: Floats) -> Integers:
    """For each farm, the next in a circle of those reported at one moment within each other's surveillance."""
    from scipy.sparse import coo_array, csgraph

    pairs = [np.array([farm, centre])[:, start == reports[farm]] for _, _, (farm, start, _), centre in _watching(zones)]
    if not pairs:
        return np.arange(len(reports))
    farm, centre = np.concatenate(pairs, axis=1).astype(np.int32)
    circle = csgraph.connected_components(coo_array((np.ones(len(farm)), (farm, centre)), (len(reports),) * 2), False)[
        1
    ]
    order, following = np.argsort(circle, kind="stable"), np.empty(len(reports), np.int64)
    is_last = np.r_[np.diff(circle[order]) > 0, True]
    following[order] = np.where(is_last, order[np.searchsorted(circle[order], circle[order])], np.roll(order, -1))
    return following


def list_watches(zones: list[PastZones]) -> tuple[Integers, Array]:
    """The times in which each farm was watched because of another's report, with its place, in order of farm."""
    farms, found = [np.zeros(0, np.int64)], [np.zeros(0, WATCH)]
    for zone, _, (farm, start, end), centre in _watching(zones):
        kept = np.flatnonzero(farm != centre)
        kept = kept[np.lexsort([start[kept], farm[kept]])]
        farm, start, end = farm[kept], start[kept], end[kept]
        first = np.r_[True, (np.diff(farm) > 0) | (start[1:] > end[:-1])][: len(farm)]
        watches = np.zeros(first.sum(), WATCH)
        watches["start"], watches["end"] = start[first], end[np.roll(first, -1)]
        watches["after_days"] = zone.report_after_days
        farms.append(farm[first])
        found.append(watches)
    order = np.argsort(np.concatenate(farms), kind="stable")
    return np.concatenate(farms)[order], np.concatenate(found)[order]


def share_passing(evidence: Evidence, times: Floats, zoned: np.ndarray) -> Floats:
    """The chance that no standstill stops each movement. `zoned` is whether either of its farms is in a zone."""
    passing, stage, since = np.ones(len(times)), stage_at(evidence.stages, times), np.inf
    first_report = np.nanmin(evidence.reports, initial=np.inf)
    for number, own in enumerate(evidence.stages):
        standstill = own.scenario.control.standstill
        since = min(since, own.start) if standstill.enabled else np.inf
        start, end = standstill_span(first_report, since, standstill.delay_days, standstill.duration_days)
        stopped = (stage == number) & (start <= times) & (times < end) & (zoned | (not standstill.zones_only))
        passing[stopped] = 1 - standstill.compliance
    if count := (passing < 1).sum():
        warn(
            f"{count:,} recorded movements fall in the scenario's standstill, which is taken to stop its share of "
            "them. If they all took place, set control.standstill.compliance to 0 for the fit."
        )
    return passing
