"""The farms within a distance of a farm. On cells, each farm has a random place in its cell for this alone."""

import math
from typing import Any

from farmspread.engine.compile import Array, Record, inline, inner, unless_plain, unsigned
from farmspread.engine.simulate.records import FOR_PLACE, NOBODY, World
from farmspread.engine.simulate.touched import keeps_any, stream_for
from farmspread.engine.streams import uniform

Disc = tuple[float, float, float, float]  # its centre, and the least and greatest squared distance

_SMALL_NODE = 20  # checking this many farms is quicker than descending further
RIM = 1 + 1e-12  # a farm exactly on a radius is inside, whatever the rounding


@inline
def _place(world: World, farm: int) -> tuple[float, float]:
    place, side = world.model.space.places[farm], world.model.space.cells.cell_km
    if side == 0:
        return place.x, place.y
    stream = stream_for(world, farm, FOR_PLACE)
    return place.x + (uniform(stream, 0) - 0.5) * side, place.y + (uniform(stream, 1) - 0.5) * side


@inline
def _reach(node: Record, x: float, y: float, margin: float) -> tuple[float, float]:
    """The least and greatest squared distance from a point to a node."""
    left, right, below, above = node.x_min - x, x - node.x_max, node.y_min - y, y - node.y_max
    gap_x, gap_y = max(max(left, right) - margin, 0.0), max(max(below, above) - margin, 0.0)
    span_x, span_y = margin - min(left, right), margin - min(below, above)
    return (gap_x * gap_x + gap_y * gap_y) * node.shrink_min, (span_x * span_x + span_y * span_y) * node.shrink_max


@inline
def _awaits_vaccine_queue(world: World, farm: int, species: int) -> bool:
    index = world.memory.status[farm].case
    unqueued = index == NOBODY or world.memory.cases[index].vaccine_queued_at > 1e30
    return unqueued and keeps_any(world, farm, species)


@inner
def find_farms(world: World, centre: int, inner_km: float, outer_km: float, for_vaccine: bool) -> int:
    """Put the farms between two radii in `found`, keyed by squared distance, and return their number.

    With `for_vaccine`, only farms that can still join that queue are found, and the caller must queue them all.
    Nodes with none left are stamped and skipped from then on, so that overlapping rings cost little.
    """
    space, exhausted, stamp = world.model.space, world.memory.exhausted, world.memory.run.stamp
    (x, y), shrink, margin = _place(world, centre), space.places[centre].shrink, space.cells.cell_km / 2
    least, most = inner_km**2 / shrink / RIM, outer_km**2 / shrink * RIM
    disc, nodes, count = (x, y, least, most), space.nodes, 0
    index = _enclosing(nodes, centre, x, y, math.sqrt(most / nodes[0].shrink_min) * RIM + margin)
    end = nodes[index].after
    while index < end:
        node = nodes[unsigned(index)]
        if for_vaccine:
            if node.right and exhausted[index + 1] == stamp and exhausted[node.right] == stamp:
                exhausted[index] = stamp
            if exhausted[index] == stamp:
                index = node.after
                continue
        near, far = _reach(node, x, y, margin)
        if (near <= most) & (far >= least):
            if node.right and node.count > _SMALL_NODE and not ((far <= most) & (near >= least)):
                index += 1
                continue
            if for_vaccine:
                count = _find_unqueued(world, index, disc, count)
            elif margin:
                for farm in range(node.first, node.first + node.count):
                    count += _note(world, farm, _place(world, farm), disc, count)
            else:
                for own in range(unsigned(node.first), unsigned(node.first + node.count)):
                    count += _note(world, own, (space.places[own].x, space.places[own].y), disc, count)
        index = node.after
    return count


@inline
def _enclosing(nodes: Array, centre: int, x: float, y: float, reach: float) -> int:
    """The lowest node above a farm whose box holds all within reach of a point. No other node's farm lies inside it."""
    index = 0
    while nodes[unsigned(index)].count > _SMALL_NODE and nodes[unsigned(index)].right:
        right = nodes[unsigned(index)].right
        child = right + (centre < nodes[unsigned(right)].first) * (index + 1 - right)
        box = nodes[unsigned(child)]
        if min(x - box.x_min, box.x_max - x, y - box.y_min, box.y_max - y) <= reach:
            break
        index = child
    return index


@inline
def _note(world: World, farm: Any, place: tuple[float, float], disc: Disc, count: int) -> bool:
    """Write a farm after the `count` that are found, and return whether it is inside."""
    (x, y, least, most), found = disc, world.memory.found[unsigned(count)]
    dx, dy = place[0] - x, place[1] - y
    squared = (dx * dx + dy * dy) * world.model.space.places[farm].shrink
    found.key, found.farm = squared, farm
    return (least <= squared) & (squared <= most)


@unless_plain(0)
def _find_unqueued(world: World, index: int, disc: Disc, count: int) -> int:
    """In one node. Return the new count."""
    node, run, left_out = world.model.space.nodes[index], world.memory.run, False
    species = world.model.measures.vaccination[run.regime].species if world.model.heads.shape[1] else 1
    for farm in range(node.first, node.first + node.count):
        if _awaits_vaccine_queue(world, farm, species):
            inside = _note(world, farm, _place(world, farm), disc, count)
            count, left_out = count + inside, left_out | (not inside)
    if not left_out:
        world.memory.exhausted[index] = run.stamp
    return count


@inner
def sort_found(world: World, count: int) -> None:
    """Copy the first `count` of `found` to `sorted`, nearest first. Squared distances are spread nearly evenly."""
    found, ordered, buckets = world.memory.found, world.memory.sorted, world.memory.buckets
    low, high, slots = 1e300, 0.0, 2 * count  # with room to spare, few need moving afterwards
    for k in range(count):
        low, high = min(low, found[k].key), max(high, found[k].key)
        buckets[2 * k] = buckets[2 * k + 1] = 0
    scale = (slots - 1) / (high - low + 1e-200)
    for k in range(count):
        buckets[unsigned((found[k].key - low) * scale)] += 1
    fullest, before = 0, 0
    for k in range(slots):
        fullest, buckets[k], before = max(fullest, buckets[k]), before, before + buckets[k]
    for k in range(count):
        bucket = unsigned((found[k].key - low) * scale)
        item = ordered[buckets[bucket]]
        item.key, item.farm = found[k].key, found[k].farm
        buckets[bucket] += 1
    _shell_sort(ordered, count, fullest)


@inline
def _shell_sort(items: Array, count: int, disorder: int) -> None:
    gap = 1
    while gap < disorder // 12:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            key, farm, place = items[k].key, items[k].farm, k
            while place >= gap and items[unsigned(place - gap)].key > key:
                items[unsigned(place)] = items[unsigned(place - gap)]
                place -= gap
            items[unsigned(place)].key, items[unsigned(place)].farm = key, farm
        gap //= 3
