"""A landscape made ready to run any number of scenarios."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from farmspread.engine.simulate.records import Model
from farmspread.model.cells import Cells
from farmspread.model.detours import Detours
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Farms
from farmspread.model.initial_state import InitialState
from farmspread.model.messages import InputError, warn
from farmspread.model.movements import Movements
from farmspread.model.scenario import Scenario
from farmspread.simulation.index import build_index, build_routes, index_key
from farmspread.simulation.layout import Layout, lay_out
from farmspread.simulation.rates import check_species
from farmspread.simulation.traffic import build_traffic, first_day
from farmspread.simulation.translate import build_model, most_alike, past_records

T = TypeVar("T")

_CACHE_BYTES = 300e6
_ALWAYS_KEPT = 8  # enough for the parts of two models, however large


class Prepared:
    """Builds the engine's models on demand and keeps the latest. Threads share it; a cluster gets a bare copy.

    Replicate r runs on strand r % `strands`: one member of an ensemble, and one history of an initial state. If the
    landscape is another version of the farms that `seeding.ids` name, `stand_ins` has each one's x, y and Tran.
    """

    def __init__(
        self,
        landscape: Landscape,
        movements: Movements | None = None,
        detours: Detours | None = None,
        initial_state: InitialState | None = None,
        stand_ins: Mapping[str, tuple[float, float, float]] | None = None,
    ) -> None:
        if detours is not None and not isinstance(landscape, Farms):
            raise InputError(
                "Roads and barriers need one set of farms with their places. Leave them out, or give farms."
            )
        self.landscape, self.movements, self.detours, self.initial_state = landscape, movements, detours, initial_state
        self.members: tuple[Farms | Cells, ...] = landscape.members if isinstance(landscape, Ensemble) else (landscape,)
        self.strands = max(len(self.members), len(initial_state.histories) if initial_state else 1)
        self.stand_ins = stand_ins
        self._lock = threading.Lock()
        self._building: dict[Hashable, threading.Lock] = {}
        self._cache: OrderedDict[Hashable, tuple[Any, float]] = OrderedDict()

    def __reduce__(self) -> tuple[Any, ...]:
        return Prepared, (self.landscape, self.movements, self.detours, self.initial_state, self.stand_ins)

    @property
    def farms(self) -> int:
        first = self.members[0]
        return int(first.farms.sum()) if isinstance(first, Cells) else len(first)

    def check(self, scenario: Scenario) -> None:
        """Raise and warn now, on this thread, for all that a run would."""
        check_species(self.members[0], scenario)
        if self.movements is None and (
            scenario.control.standstill.enabled or scenario.control.movement_tracing.enabled
        ):
            warn("A standstill or movement tracing is set, but no movements are given, so it prevents nothing.")
        self.model(scenario)

    def layout(self, strand: int = 0) -> Layout:
        member = strand % len(self.members)
        return self._cached(("layout", member), lambda: lay_out(self.members[member]), lambda made: 170 * len(made))

    def model(self, scenario: Scenario, strand: int = 0) -> Model:
        key = ("model", scenario.model_dump_json(), strand)
        # A model holds on to its index, so it is charged for that too.
        return self._cached(key, lambda: self.build(scenario, strand), lambda made: made.proposals.entries.nbytes + 1e6)

    def build(self, scenario: Scenario, strand: int) -> Model:
        """As `model`, for one that is used once and need not be kept."""
        layout, member = self.layout(strand), strand % len(self.members)
        history = (
            self.initial_state.histories[strand % len(self.initial_state.histories)] if self.initial_state else None
        )
        if history is not None:
            scenario = scenario.with_settings({**history.settings, "seeding.ids": (), "seeding.farms": 1})
        routes = self._cached(("routes", member), lambda: build_routes(layout, self.detours), lambda _: 0)
        index = self._cached(
            ("index", member, index_key(scenario)),
            lambda: build_index(layout, scenario, routes),
            lambda made: made.nbytes,
        )
        traffic = self._cached(
            ("traffic", member), lambda: build_traffic(layout, self.movements), lambda made: 3 * made.keys.nbytes
        )
        if self.movements is not None:
            traffic = traffic._replace(first_day=first_day(self.movements, scenario))
        if self.stand_ins and scenario.seeding.ids:
            model = build_model(layout, index, scenario.with_settings({"seeding.ids": (), "seeding.farms": 1}), traffic)
            chosen = most_alike(layout, index, [self.stand_ins[one] for one in scenario.seeding.ids])
            return model._replace(seeding=model.seeding._replace(chosen=chosen))
        model = build_model(layout, index, scenario, traffic)
        if history is None or self.initial_state is None:
            return model
        layout.known_farms("the cases")
        past = past_records(layout.numbers(), history, self.initial_state)
        seeding = model.seeding._replace(past=past, start_day=float(self.initial_state.day))
        reactive = model.reactive or len(self.initial_state.planned_rows) > 0
        return model._replace(seeding=seeding, reactive=reactive, max_days=model.max_days + self.initial_state.day)

    def _cached(self, key: Hashable, build: Callable[[], T], size: Callable[[T], float]) -> T:
        with self._lock:
            building = self._building.setdefault(key, threading.Lock())
        with building:
            kept = self._cache.get(key)
            if kept is None:
                made = build()
                kept = made, size(made)
            with self._lock:
                self._cache[key] = kept
                self._cache.move_to_end(key)
                self._trim()
        return kept[0]

    def _trim(self) -> None:
        held = sum(size for _, size in self._cache.values())
        while held > _CACHE_BYTES and len(self._cache) > _ALWAYS_KEPT:
            key, (_, size) = self._cache.popitem(last=False)
            self._building.pop(key, None)
            held -= size
