"""A k-d tree over the distinct places of the farms. Farms are numbered in tree order, so a node is a range."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inner

# True squared distance is that on the map times both farms' `shrink`, which undoes a projection's local scale.
PLACE = np.dtype([("x", "f8"), ("y", "f8"), ("shrink", "f8")], align=True)

# A node's left child follows it, and `after` is the first node that is not below it. A leaf is one place.
NODE = np.dtype(
    [
        *[(edge, "f8") for edge in ("x_min", "x_max", "y_min", "y_max", "shrink_min", "shrink_max")],
        *[(name, "i4") for name in ("first", "count", "right", "after")],
    ],
    align=True,
)

DEEPEST = 40


def build_tree(x_km: Array, y_km: Array, shrink: Array) -> tuple[Array, Array, Array]:
    """Return the nodes, the farms' places in tree order, and that order. Farms must come sorted by x, then y."""
    starts = np.flatnonzero(np.r_[True, (np.diff(x_km) != 0) | (np.diff(y_km) != 0)])
    counts = np.diff(starts, append=len(x_km))
    sites = np.arange(len(starts))
    nodes = np.zeros(2 * len(starts) - 1, NODE)
    points = np.column_stack([x_km[starts], y_km[starts]]).astype(np.float64)
    _grow(points, sites, counts, shrink[starts].astype(np.float64), nodes, np.empty((DEEPEST, 3), np.int64))
    counts = counts[sites]
    order = np.repeat(starts[sites] - (np.cumsum(counts) - counts), counts) + np.arange(len(x_km))
    places = np.empty(len(x_km), PLACE)
    places["x"], places["y"] = x_km[order], y_km[order]
    places["shrink"] = np.repeat(shrink[starts[sites]], counts)
    return nodes, places, order


@compiled
def _grow(points: Array, sites: Array, counts: Array, shrink: Array, nodes: Array, stack: Array) -> None:
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, 0, len(sites)
    depth, farms_placed = 1, 0
    while depth:
        depth -= 1
        index, low, high = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        node = nodes[index]
        node.first, node.after = farms_placed, index + 2 * (high - low) - 1
        node.x_min = node.y_min = np.inf
        node.x_max = node.y_max = -np.inf
        for k in range(low, high):
            node.x_min, node.x_max = min(node.x_min, points[k, 0]), max(node.x_max, points[k, 0])
            node.y_min, node.y_max = min(node.y_min, points[k, 1]), max(node.y_max, points[k, 1])
        if high - low == 1:
            node.count = counts[sites[low]]
            node.shrink_min = node.shrink_max = shrink[sites[low]]
            farms_placed += node.count
            continue
        middle = (low + high) // 2
        _select(points, sites, low, high - 1, middle, int(node.y_max - node.y_min > node.x_max - node.x_min))
        node.right = index + 2 * (middle - low)
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = node.right, middle, high
        stack[depth + 1, 0], stack[depth + 1, 1], stack[depth + 1, 2] = index + 1, low, middle
        depth += 2
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        if node.right:
            left, right = nodes[index + 1], nodes[node.right]
            node.count = left.count + right.count
            node.shrink_min = min(left.shrink_min, right.shrink_min)
            node.shrink_max = max(left.shrink_max, right.shrink_max)


@inner
def _select(points: Array, sites: Array, low: int, high: int, middle: int, axis: int) -> None:
    """Hoare's selection: afterwards nothing before `middle` is greater than anything from it on."""
    while low < high:
        pivot = points[middle, axis]
        i, j = low, high
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                points[i, 0], points[j, 0] = points[j, 0], points[i, 0]
                points[i, 1], points[j, 1] = points[j, 1], points[i, 1]
                sites[i], sites[j] = sites[j], sites[i]
                i += 1
                j -= 1
        if j < middle:
            low = i
        if middle < i:
            high = j
