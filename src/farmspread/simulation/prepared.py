"""A landscape made ready to run any number of scenarios."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from farmspread.engine.rates.drift import NO_DRIFT, weekly_drift
from farmspread.engine.simulate.records import Batches, Model, Traffic
from farmspread.model.calendar import Calendar, Origin, calendar_for
from farmspread.model.cells import Cells
from farmspread.model.detours import Detours
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.initial_state import History, InitialState
from farmspread.model.messages import InputError, warn
from farmspread.model.movements import Movements
from farmspread.model.scenario import Scenario, has_spillover
from farmspread.model.stocking import Stocking
from farmspread.simulation.batches import NO_BATCHES, build_batches
from farmspread.simulation.cache import Cache
from farmspread.simulation.groups import Groups
from farmspread.simulation.herds import NO_HERDS, build_herds
from farmspread.simulation.index import build_index, build_routes, index_key
from farmspread.simulation.layout import Layout, lay_out
from farmspread.simulation.rates import check_species
from farmspread.simulation.regimes import Regimes, list_regimes
from farmspread.simulation.seeding import check_named_farms, most_alike
from farmspread.simulation.spillover import SpilloverGroups
from farmspread.simulation.suitability import check_conditions, check_stocking
from farmspread.simulation.traffic import build_traffic, continued, first_day
from farmspread.simulation.translate import Parts, build_model, numbering, past_records


class Prepared:
    """Builds the engine's models on demand and keeps the latest. Threads share it; a cluster gets a bare copy.

    Replicate r runs on strand r % `strands`: one member of an ensemble, one history of an initial state, and one of
    the `draws`, which are values of uncertain settings. If the landscape is another version of the farms that
    `seeding.ids` name, `stand_ins` has each one's x, y and Tran. `origin` sets time 0 on a line list's days, as an
    initial state does. `numbered_as` has ids in the order of another landscape's streams. If they are the ids of these
    farms, each farm gets the random numbers that it has there.
    """

    def __init__(
        self,
        landscape: Landscape,
        movements: Movements | None = None,
        detours: Detours | None = None,
        initial_state: InitialState | None = None,
        stand_ins: Mapping[str, tuple[float, float, float]] | None = None,
        stocking: Stocking | None = None,
        origin: Origin | None = None,
        numbered_as: Texts | None = None,
        draws: Sequence[Mapping[str, float]] = (),
    ) -> None:
        if detours is not None and not isinstance(landscape, Farms):
            raise InputError(
                "Roads and barriers need one set of farms with their places. Leave them out, or give farms."
            )
        self.landscape, self.movements, self.detours, self.initial_state = landscape, movements, detours, initial_state
        self.members: tuple[Farms | Cells, ...] = landscape.members if isinstance(landscape, Ensemble) else (landscape,)
        self.strands = max(len(self.members), len(initial_state.histories) if initial_state else 1, len(draws))
        self.draws = draws
        self.stand_ins, self.stocking, self.numbered_as = stand_ins, stocking, numbered_as
        self.origin = initial_state.origin if initial_state else origin
        self._cached = Cache()

    def __reduce__(self) -> tuple[Any, ...]:
        inputs = self.landscape, self.movements, self.detours, self.initial_state
        return Prepared, (*inputs, self.stand_ins, self.stocking, self.origin, self.numbered_as, self.draws)

    def drawing(self, draws: Sequence[Mapping[str, float]]) -> "Prepared":
        """The same, with these values of uncertain settings."""
        inputs = self.landscape, self.movements, self.detours, self.initial_state
        return Prepared(*inputs, self.stand_ins, self.stocking, self.origin, self.numbered_as, draws)

    @property
    def farms(self) -> int:
        first = self.members[0]
        return int(first.farms.sum()) if isinstance(first, Cells) else len(first)

    def shared_by(self, replicates: Integers) -> dict[str, Integers]:
        """Each one's `landscape` and starting `state`, from 1, as far as there are any."""
        shared = {"landscape": replicates % len(self.members) + 1} if isinstance(self.landscape, Ensemble) else {}
        state = self.initial_state
        return shared | ({"state": replicates % len(state.histories) + 1} if state else {})

    def check(self, scenario: Scenario) -> None:
        """Raise and warn now, on this thread, for all that a run would."""
        check_species(self.members[0], scenario)
        if scenario.seeding.ids and not (self.initial_state or self.stand_ins):
            check_named_farms(self.landscape, scenario.seeding.ids)
        if (stocking := self.stocking) is not None:
            self._cached("stocking", lambda: check_stocking(self.landscape, stocking), lambda _: 0)
        regimes = list_regimes(scenario, calendar_for(scenario, self.origin))
        for settings in regimes.scenarios:
            check_conditions(self.members[0], settings, stocking is not None)
        controls = [settings.control for settings in regimes.scenarios]
        if self.movements is None and any(one.standstill.enabled or one.movement_tracing.enabled for one in controls):
            warn("A standstill or movement tracing is set, but no movements are given, so it prevents nothing.")
        first_day = self.model(scenario).traffic.first_day
        if (
            self.origin is None
            and (moves := self.movements)
            and moves.days is not None
            and first_day > moves.days.max()
        ):
            key = "start_date" if scenario.start_date and not scenario.movements.start_date else "movements.start_date"
            raise InputError(
                f"The outbreak would start after the last record in {moves.source.name}. Set an earlier {key}."
            )

    def groups(self, scenario: Scenario) -> Groups:
        members = range(len(self.members))
        return self._cached(
            ("groups", *scenario.species),
            lambda: Groups([self.layout(member) for member in members], scenario),
            lambda made: sum(own.nbytes for own in made.of_farms),
        )

    def layout(self, strand: int = 0) -> Layout:
        member = strand % len(self.members)
        return self._cached(("layout", member), lambda: lay_out(self.members[member]), lambda made: 170 * len(made))

    def model(self, scenario: Scenario, strand: int = 0) -> Model:
        key = ("model", scenario.model_dump_json(), strand)
        # A model holds on to its index, so it is charged for that too.
        return self._cached(key, lambda: self.build(scenario, strand), lambda made: made.proposals.entries.nbytes + 1e6)

    def forget_models(self) -> None:
        """They take most of the memory. Any that is needed again is built again."""
        self._cached.forget("model", "index")

    def build(self, scenario: Scenario, strand: int) -> Model:
        """As `model`, for one that is used once and need not be kept."""
        state, seeded = self.initial_state, scenario.seeding.ids
        if self.draws:
            scenario = scenario.with_settings(self.draws[strand])
        history = state.histories[strand % len(state.histories)] if state else None
        if history is not None or (self.stand_ins and seeded):
            drawn = state.settings_for(scenario, history) if state and history else {}
            scenario = scenario.with_settings({**drawn, "seeding": {"ids": (), "places_km": (), "farms": 1}})
        calendar = calendar_for(scenario, self.origin)
        regimes = list_regimes(scenario, calendar)
        parts = self._parts(scenario, regimes, calendar, strand % len(self.members), history)
        model = build_model(parts, scenario, regimes, calendar, float(state.day) if state else 0.0)
        if (ids := self.numbered_as) is not None:
            key = "numbering", strand % len(self.members)
            model = model._replace(
                numbering=self._cached(key, lambda: numbering(parts.layout, ids), lambda _: 8 * len(ids))
            )
        if self.stand_ins and seeded:
            chosen = most_alike(parts.layout, parts.index, [self.stand_ins[one] for one in seeded])
            return model._replace(seeding=model.seeding._replace(chosen=chosen))
        if history is None or state is None:
            return model
        parts.layout.known_farms("the cases")
        vaccinated = len(state.vaccinated_rows) > 0
        return model._replace(
            seeding=model.seeding._replace(past=past_records(parts.layout.numbers(), history, state), farms=0),
            # `max_days` counts from the end of a day, so what is due as the next one starts lies beyond it.
            max_days=math.nextafter(model.max_days, 0) if scenario.max_days else model.max_days,
            drift=NO_DRIFT if history.drift is None else weekly_drift(state.drift_start, history.drift),
            reactive=model.reactive or vaccinated or len(state.planned_rows) > 0,
            damped=model.damped or vaccinated,
            vaccinating=model.vaccinating or vaccinated,
        )

    def on_day_0(self, scenario: Scenario, member: int) -> Model:
        """With the rates of day 0 throughout, and each farm's herds as in the register. No setting is drawn."""
        if not (scenario.changes or self.stocking or self.draws):
            return self.model(scenario, member)
        regimes = list_regimes(scenario, calendar_for(scenario))
        first = regimes.scenarios[regimes.path(np.zeros(0), 0.0)[-1][1]]
        return Prepared(self.members[member], detours=self.detours).model(first)

    def _parts(
        self, scenario: Scenario, regimes: Regimes, calendar: Calendar, member: int, history: History | None
    ) -> Parts:
        layout, batches, (sets, _) = self.layout(member), self._batches(scenario, calendar), regimes.herd_values()
        varying, herds = batches.used or len(sets) > 1, NO_HERDS
        recorded = self.initial_state is not None and len(self.initial_state.vaccinated_rows) > 0
        key = member, batches.used and calendar, *sets
        if (
            varying
            or recorded
            or regimes.varies("kernel.height")
            or regimes.values("control.vaccination.radius_km").any()
        ):
            herds = self._cached(
                ("herds", *key, isinstance(layout.landscape, Cells) and scenario.control.vaccination.efficacy),
                lambda: build_herds(layout, list(sets.values()), batches),
                lambda made: 3 * made.parts.nbytes,
            )
        routes = self._cached(("routes", member), lambda: build_routes(layout, self.detours), lambda _: 0)
        index = self._cached(
            ("index", *key, index_key(scenario), history and history.frailty),
            lambda: build_index(layout, scenario, routes, herds.most if varying else None, _frailties(history, layout)),
            lambda made: made.nbytes,
        )
        spillover = None
        if has_spillover(scenario):
            outlines = [(name, area.polygons, area.crs) for name, area in scenario.spillover.areas.items()]
            spillover = self._cached(
                ("spillover", member, *scenario.species, *outlines),
                lambda: SpilloverGroups(layout.landscape, scenario),
                lambda made: made.group.nbytes,
            )
        return Parts(layout, index, herds, batches, self.traffic(scenario, member), spillover)

    @property
    def _known_until(self) -> float:
        return self.origin.known_until - self.origin.day if self.origin else np.inf

    def _batches(self, scenario: Scenario, calendar: Calendar) -> Batches:
        if (stocking := self.stocking) is None:
            return NO_BATCHES
        layout = self.layout()
        farms = layout.known_farms("the stocking")
        return self._cached(
            ("batches", calendar, *scenario.species),
            lambda: build_batches(farms, layout.rows, stocking, scenario, calendar, self._known_until),
            lambda made: 4 * made.start.nbytes,
        )

    def traffic(self, scenario: Scenario, member: int = 0) -> Traffic:
        traffic = self._cached(
            ("traffic", member),
            lambda: build_traffic(self.layout(member), self.movements),
            _traffic_bytes,
        )
        if self.movements is None:
            return traffic
        calendar, shares_days = calendar_for(scenario, self.origin), bool(self.origin or self.stocking)
        day = first_day(self.movements, scenario, calendar, shares_days)
        traffic = traffic._replace(first_day=float(day), known_until=float(self._known_until))
        if (state := self.initial_state) is None:
            return traffic
        return self._cached(("continued", member, day), lambda: continued(traffic, state.day), _traffic_bytes)


def _traffic_bytes(traffic: Traffic) -> int:
    return int(3 * traffic.keys.nbytes)


def _frailties(history: History | None, layout: Layout) -> Floats | None:
    """In the engine's order, so that they do not depend on that of the rows."""
    if history is None or history.frailty is None or history.escaped is None:
        return None
    return history.frailty.factors(history.escaped[layout.rows])
