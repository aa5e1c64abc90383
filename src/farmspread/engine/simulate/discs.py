"""The farms within a distance of a farm. On cells, each farm has a random place in its cell for this alone."""

from farmspread.engine.compile import Array, Record, inline, inner
from farmspread.engine.simulate.records import FOR_PLACE, NOBODY, World
from farmspread.engine.simulate.touched import keeps_any, stream_for
from farmspread.engine.streams import uniform

_SMALL_NODE = 12  # checking this many farms is quicker than descending further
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
    near = max(max(left, right) - margin, 0.0) ** 2 + max(max(below, above) - margin, 0.0) ** 2
    far = (margin - min(left, right)) ** 2 + (margin - min(below, above)) ** 2
    return near * node.shrink_min, far * node.shrink_max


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
    space, memory = world.model.space, world.memory
    x, y = _place(world, centre)
    shrink, stamp = space.places[centre].shrink, memory.run.stamp
    least, most = inner_km**2 / shrink / RIM, outer_km**2 / shrink * RIM
    species = world.model.measures.vaccination[memory.run.regime].species if world.model.heads.shape[1] else 1
    count, index = 0, 0
    while index < len(space.nodes):
        node = space.nodes[index]
        if for_vaccine:
            if node.right and memory.exhausted[index + 1] == stamp and memory.exhausted[node.right] == stamp:
                memory.exhausted[index] = stamp
            if memory.exhausted[index] == stamp:
                index = node.after
                continue
        near, far = _reach(node, x, y, space.cells.cell_km / 2)
        if near <= most and far >= least:
            if node.right and node.count > _SMALL_NODE and not (far <= most and near >= least):
                index += 1
                continue
            left_out = False
            for farm in range(node.first, node.first + node.count):
                if for_vaccine and not _awaits_vaccine_queue(world, farm, species):
                    continue
                farm_x, farm_y = _place(world, farm)
                squared = ((farm_x - x) ** 2 + (farm_y - y) ** 2) * space.places[farm].shrink
                inside = (least <= squared) & (squared <= most)
                memory.found[count].key, memory.found[count].farm = squared, farm
                count += inside
                left_out |= not inside
            if for_vaccine and not left_out:
                memory.exhausted[index] = stamp
        index = node.after
    return count


@inner
def sort_found(world: World, count: int) -> None:
    """Copy the first `count` of `found` to `sorted`, nearest first. Squared distances are spread nearly evenly."""
    found, ordered, buckets = world.memory.found, world.memory.sorted, world.memory.buckets
    low, high = 1e300, 0.0
    for k in range(count):
        low, high = min(low, found[k].key), max(high, found[k].key)
        buckets[k + 1] = 0
    scale = (count - 1) / (high - low + 1e-200)
    buckets[0] = 0
    for k in range(count):
        buckets[int((found[k].key - low) * scale) + 1] += 1
    fullest = 0
    for k in range(count):
        fullest = max(fullest, buckets[k + 1])
        buckets[k + 1] += buckets[k]
    for k in range(count):
        bucket = int((found[k].key - low) * scale)
        ordered[buckets[bucket]] = found[k]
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
            while place >= gap and items[place - gap].key > key:
                items[place] = items[place - gap]
                place -= gap
            items[place].key, items[place].farm = key, farm
        gap //= 3
