"""Roads and barriers for the verbs that simulate. Nothing heavy is imported unless one is given."""

import contextlib
import dataclasses
from collections.abc import Mapping
from typing import TypeAlias

from farmspread.io.tables import MapSource
from farmspread.model.arguments import argument
from farmspread.model.detours import DetourInput, Detours
from farmspread.model.ensemble import Landscape
from farmspread.model.farms import Farms
from farmspread.model.lines import Barrier, RoadMap
from farmspread.model.messages import InputError, inform
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario
from farmspread.simulation.workers import Workers

RoadsLike: TypeAlias = RoadMap | MapSource
BarrierLike: TypeAlias = Barrier | MapSource


def as_roads(roads: RoadsLike) -> RoadMap:
    from farmspread.io.roads import read_roads

    return roads if isinstance(roads, RoadMap) else read_roads(roads)


def as_barrier(barrier: BarrierLike) -> Barrier:
    from farmspread.io.roads import read_barrier

    return barrier if isinstance(barrier, Barrier) else read_barrier(barrier)


def detours_for(
    landscape: Landscape | Release,
    scenario: Scenario,
    roads: RoadsLike | None,
    barrier: BarrierLike | None,
    jobs: int | None = None,
) -> Detours | None:
    """The distances that replace straight lines, by the scenario's `roads` settings. Call it inside the Job."""
    if roads is None and barrier is None:
        return None
    if not isinstance(landscape, Farms):
        raise InputError(
            "Roads and barriers need one set of farms with their places, not cells, an ensemble or a release. Leave "
            f"them out, or give farms without {argument('cell_km')}."
        )
    from farmspread.roads.detours import around_barrier, by_road
    from farmspread.roads.router import Router

    road_map, lines = None if roads is None else as_roads(roads), None if barrier is None else as_barrier(barrier)
    with contextlib.closing(Workers(jobs)) as workers:
        router = None if road_map is None else Router(road_map, landscape, scenario.roads, workers.threads.run)
        if lines is not None:
            detours = around_barrier(lines, landscape, router, scenario.roads)
        else:
            assert router is not None
            detours = by_road(router, scenario.kernel)
    inform(detours.rule)
    given = {"roads": road_map, "barrier": lines}
    inputs = {role: DetourInput(one.source, one.fingerprint) for role, one in given.items() if one is not None}
    return dataclasses.replace(detours, inputs=inputs)


def origins(detours: Detours | None) -> Mapping[str, DetourInput]:
    return {} if detours is None else detours.inputs
