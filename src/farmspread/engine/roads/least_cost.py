"""Least-cost routes from one junction to a few others, searching no further than the last of them.

This is Dijkstra's search with a ring of buckets for its queue. A bucket is emptied in any order, and a junction whose
cost falls meanwhile is queued again, so all costs below a bucket's upper edge are exact once it is empty.
"""

from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner

_MOST_BUCKETS = 2**16
_BUCKETS_PER_LINK = 8  # of mean cost; narrower buckets are mostly empty, and wider ones repeat work
_NONE = -1

_LINK = np.dtype([("cost", np.float64), ("to", np.int64)])
# The queue is doubly linked through `before` and `after`. Each bucket's head is a further record past the junctions'.
_STATE = np.dtype([("cost", "f8"), ("search", "i4"), ("wanted", "i4"), ("before", "i4"), ("after", "i4")])


class Graph(NamedTuple):
    """Junction k's links are `links[start[k]:start[k + 1]]`. Costs are in bucket widths, each of which is `unit`."""

    start: Array
    links: Array
    unit: float
    buckets: int


def build_graph(junctions: int, ends: Array, costs: Array) -> Graph:
    """From two-way links, a row of `ends` for each."""
    unit = max(costs.mean() / _BUCKETS_PER_LINK, costs.max() / (_MOST_BUCKETS - 2), 1e-12) if len(costs) else 1.0
    tails = ends.T.ravel()
    order = np.argsort(tails, kind="stable")
    links = np.empty(len(tails), _LINK)
    links["cost"], links["to"] = np.tile(costs / unit, 2)[order], ends.T[::-1].ravel()[order]
    buckets = 1 << int(links["cost"].max(initial=0) + 2).bit_length()
    return Graph(np.r_[0, np.cumsum(np.bincount(tails, minlength=junctions))], links, float(unit), buckets)


def least_costs(graph: Graph, sources: Array, targets: Array) -> Array:
    """For each pair of junctions, which must be connected. Neighbouring pairs with one source share a search."""
    costs, states = np.empty(len(sources)), np.zeros(len(graph.start) - 1 + graph.buckets, _STATE)
    _search_all(graph.start, graph.links, states, sources.astype(np.int64), targets.astype(np.int64), costs)
    return costs * graph.unit


@compiled
def _search_all(start: Array, links: Array, states: Array, sources: Array, targets: Array, costs: Array) -> None:
    first, search = 0, 0
    while first < len(sources):
        last, wanted, search = first, 0, search + 1
        while last < len(sources) and sources[last] == sources[first]:
            wanted += states[targets[last]].wanted != search
            states[targets[last]].wanted = search
            last += 1
        _search(start, links, states, sources[first], wanted, search)
        for pair in range(first, last):
            reached = states[targets[pair]]
            costs[pair] = reached.cost if reached.search == search else np.inf
        first = last


@inner
def _search(start: Array, links: Array, states: Array, source: int, wanted: int, search: int) -> None:
    heads = len(start) - 1
    mask = len(states) - heads - 1
    for head in range(heads, len(states)):
        states[head].after = _NONE
    states[source].cost, states[source].search = 0.0, search
    _enqueue(states, source, heads)
    bucket, queued = 0, 1
    while wanted and queued:
        head = heads + (bucket & mask)
        while states[head].after != _NONE:
            here = states[head].after
            _dequeue(states, here)
            queued -= 1
            if states[here].wanted == search:
                states[here].wanted = 0
                wanted -= 1
            for k in range(start[here], start[here + 1]):
                there, cost = links[k].to, states[here].cost + links[k].cost
                if states[there].search == search:
                    if cost >= states[there].cost:
                        continue
                    if states[there].before != _NONE:
                        _dequeue(states, there)
                        queued -= 1
                states[there].cost, states[there].search = cost, search
                _enqueue(states, there, heads + (int(cost) & mask))
                queued += 1
        bucket += 1


@inline
def _enqueue(states: Array, junction: int, head: int) -> None:
    after = states[head].after
    states[junction].before, states[junction].after = head, after
    states[head].after = junction
    if after != _NONE:
        states[after].before = junction


@inline
def _dequeue(states: Array, junction: int) -> None:
    before, after = states[junction].before, states[junction].after
    states[before].after = after
    if after != _NONE:
        states[after].before = before
    states[junction].before = _NONE
