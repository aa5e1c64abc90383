"""Shortest and quickest routes between farms."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from farmspread.engine.roads.least_cost import Graph, build_graph, least_costs
from farmspread.model.farms import Farms, Floats
from farmspread.model.lines import RoadMap
from farmspread.model.messages import progress, quoted, warn
from farmspread.model.settings.roads import Roads
from farmspread.roads.joining import join_farms
from farmspread.roads.network import build_network, without_bends
from farmspread.roads.pairs import Pairs

ROUTES = ("shortest", "quickest")
_SEARCHES_PER_TASK = 100


class Router:
    """The farms joined to the roads. `run` spreads tasks over threads, as `Threads.run` does."""

    def __init__(self, roads: RoadMap, farms: Farms, settings: Roads, run: Callable[..., Any]) -> None:
        self.farms, self.settings, self.name, self._run = farms, settings, roads.source.name, run
        self.network = build_network(roads, farms, settings)
        joined, self.access = join_farms(self.network, farms, settings, self.name)
        self._junctions = without_bends(joined, self.access.vertex)

    def shortest_km(self, pairs: Pairs) -> Floats:
        """Infinite where there is no route, and never less than the straight line."""
        found = self._search(pairs, self._junctions.km, self.access.track_km, "Finding shortest routes")
        return np.maximum(found, pairs.km)

    def quickest_minutes(self, pairs: Pairs) -> Floats:
        """Infinite where there is no route, and never less than the straight line takes at the highest speed set."""
        settings = self.settings
        tracks = 60 * self.access.track_km / settings.access_speed_kmh
        top_kmh = max(settings.speed_kmh, settings.access_speed_kmh, *settings.class_speeds_kmh.values())
        found = self._search(pairs, self._junctions.minutes, tracks, "Finding quickest routes")
        return np.maximum(found, 60 * pairs.km / top_kmh)

    def route_km(self, pairs: Pairs, route: str) -> Floats:
        """Either route in km. The quickest counts as the distance that its time would cover on an ordinary road."""
        if route == "shortest":
            return self.shortest_km(pairs)
        return self.quickest_minutes(pairs) * self.settings.speed_kmh / 60

    def covers(self, pairs: Pairs) -> NDArray[np.bool_]:
        return self.access.covered[pairs.first] & self.access.covered[pairs.second]

    def connects(self, pairs: Pairs) -> NDArray[np.bool_]:
        return np.asarray(self.access.piece[pairs.first] == self.access.piece[pairs.second])

    def report_unreachable(self, pairs: Pairs, consequence: str) -> int:
        """Warn of the pairs that no road connects, and count them."""
        cut = np.flatnonzero(~self.connects(pairs))
        if len(cut):
            one, other = self.farms.ids[[pairs.first[cut[0]], pairs.second[cut[0]]]]
            warn(
                f"{len(cut):,} of {len(pairs.km):,} pairs of farms are unreachable: no road in {self.name} connects "
                f"them (such as {quoted(one)} and {quoted(other)}). {consequence} If they should connect, check that "
                "the lines share a vertex where they meet, and that the file reaches far enough."
            )
        return len(cut)

    def describe(self) -> dict[str, Any]:
        degrees = np.bincount(self.network.ends.ravel())
        return {
            "name": self.name,
            "km": float(self.network.km.sum()),
            "junctions": int((degrees > 2).sum()),
            "fragments": self.access.fragments,
            "pieces_with_farms": len(np.unique(self.access.piece)),
            "farms_not_covered": int((~self.access.covered).sum()),
            "farms_with_track": int((self.access.track_km > 0).sum()),
        }

    def _search(self, pairs: Pairs, link_costs: Floats, track_costs: Floats, label: str) -> Floats:
        graph = build_graph(self._junctions.total, self._junctions.ends, link_costs)
        cuts = np.r_[np.flatnonzero(np.diff(pairs.first, prepend=-1))[::_SEARCHES_PER_TASK], len(pairs.km)]
        tasks = {number: slice(cuts[number], cuts[number + 1]) for number in range(len(cuts) - 1)}
        costs = np.empty(len(pairs.km))
        with progress(label, len(costs)) as advance:
            for number, arrays in self._run(self._search_some, (graph, pairs, track_costs), tasks):
                costs[tasks[number]] = arrays["costs"]
                advance(len(arrays["costs"]))
        return costs

    def _search_some(self, shared: tuple[Graph, Pairs, Floats], part: slice, stop: np.ndarray) -> dict[str, Floats]:
        graph, pairs, track_costs = shared
        some = pairs.take(part)
        connected, costs = self.connects(some), np.full(len(some.km), np.inf)
        first, second, _ = some.take(connected)
        sources, targets = (self._junctions.of_vertex[self.access.vertex[rows]] for rows in (first, second))
        costs[connected] = least_costs(graph, sources, targets) + track_costs[first] + track_costs[second]
        return {"costs": costs}
