"""Running scenarios on the same luck, in chunks."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from farmspread.engine.simulate.memory import NO_GROUPS, NoIndexFarmsError, Wanted, run_chunk
from farmspread.engine.simulate.records import Model
from farmspread.model.farms import Integers
from farmspread.model.messages import Advance, InputError, progress
from farmspread.model.scenario import Scenario
from farmspread.simulation.head_start import wait_for_simulator
from farmspread.simulation.outcome import Outcome
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.workers import Arrays, Workers

# Chunks depend on the job alone, never on the workers, so that an interrupted job finds its own again.
_CHUNKS, _LARGEST_CHUNK = 96, 1000
# A chunk costs as much as infecting a few thousand farms, so it has several runs unless each may be large.
_FARMS_IN_A_CHUNK, _ENOUGH_RUNS = 200_000, 16
_FIRST_STAGE, _STAGE_GROWTH = 32, 3
_LEAST_STAGE, _FARMS_IN_A_STAGE = 8, 1_000_000  # a large landscape starts with fewer runs, so as to answer sooner


class Keep(NamedTuple):
    """What to keep beyond each replicate's row. Curves are kept for replicates numbered below `curves`."""

    risk: bool = False
    curves: int = 0
    events: bool = False
    groups: bool = False


class _Chunk(NamedTuple):
    place: int
    scenario: Scenario
    strand: int
    replicates: range
    seed: int
    wanted: Wanted


def run_replicates(
    prepared: Prepared,
    scenarios: Sequence[Scenario],
    replicates: range,
    seed: int,
    workers: Workers,
    keep: Keep = Keep(),  # noqa: B008 (immutable)
    label: str = "Simulating",
) -> list[Outcome]:
    """Run each scenario for the same replicates. A replicate's outcome depends on its number and the seed alone."""
    outcomes = [Outcome(prepared, scenario, replicates) for scenario in scenarios]
    with progress(label, len(replicates) * len(scenarios)) as advance:
        _fill(outcomes, replicates, seed, workers, keep, advance)
    return outcomes


def run_in_stages(
    prepared: Prepared, scenarios: Sequence[Scenario], replicates: int, seed: int, workers: Workers, keep: Keep
) -> Iterator[list[Outcome]]:
    """The same outcomes again and again, with more replicates each time. At last they are as `run_replicates` gives."""
    outcomes, done = [Outcome(prepared, scenario, range(0)) for scenario in scenarios], 0
    first = max(min(_FARMS_IN_A_STAGE // prepared.farms, _FIRST_STAGE), _LEAST_STAGE)
    with progress("Simulating", replicates * len(scenarios)) as advance:
        while done < replicates:
            stop = max(_STAGE_GROWTH * done, first)
            stop = replicates if 1.5 * stop > replicates else stop
            for outcome in outcomes:
                outcome.extend(stop)
            _fill(outcomes, range(done, stop), seed, workers, keep, advance)
            done = stop
            yield outcomes


def _fill(
    outcomes: list[Outcome], replicates: range, seed: int, workers: Workers, keep: Keep, advance: Advance
) -> None:
    prepared = outcomes[0].prepared
    least = min(math.ceil(_FARMS_IN_A_CHUNK / prepared.farms), _ENOUGH_RUNS)
    size = min(max(math.ceil(len(replicates) * len(outcomes) / _CHUNKS), least), _LARGEST_CHUNK)
    chunks = []
    for offset in range(min(prepared.strands, len(replicates))):
        own = replicates[offset :: prepared.strands]
        for place, outcome in enumerate(outcomes):
            wanted = Wanted(keep.risk, outcome.large_above, keep.curves, keep.events, keep.groups)
            chunks += [
                _Chunk(place, outcome.scenario, own[0] % prepared.strands, own[first : first + size], seed, wanted)
                for first in range(0, len(own), size)
            ]
    wait_for_simulator()
    for number, arrays in workers.map(_run, prepared, chunks):
        chunk = chunks[number]
        outcomes[chunk.place].add(chunk.strand, chunk.replicates, arrays)
        advance(len(chunk.replicates))


def _run(prepared: Prepared, chunk: _Chunk, stop: np.ndarray) -> Arrays:
    numbers = np.arange(chunk.replicates.start, chunk.replicates.stop, chunk.replicates.step)
    model = prepared.model(chunk.scenario, chunk.strand)
    return run_model(prepared, chunk.scenario, model, chunk.seed, numbers, chunk.wanted, stop, chunk.strand)


def run_model(
    prepared: Prepared,
    scenario: Scenario,
    model: Model,
    seed: int,
    numbers: Integers,
    wanted: Wanted,
    stop: np.ndarray,
    strand: int = 0,
) -> Arrays:
    group_of = prepared.groups(scenario).of_farms[strand % len(prepared.members)] if wanted.groups else NO_GROUPS
    try:
        return run_chunk(model, seed, numbers, wanted, stop, group_of)
    except NoIndexFarmsError:
        seeding = scenario.seeding
        if prepared.stocking is not None:
            near = "" if seeding.within_km is None else " and within seeding.within_km"
            raise InputError(
                f"By {prepared.stocking.source.name}, fewer than the {seeding.farms:,} index farms are stocked on day "
                f"0{near}. Set a start_date within its records, or lower seeding.farms."
            ) from None
        if (keepers := np.count_nonzero(model.kept)) < seeding.farms or seeding.within_km is None:
            raise InputError(
                f"seeding.farms is {seeding.farms:,}, but {prepared.landscape.source.name} has only {keepers:,} that "
                "keep the scenario's species. Lower it, or add their species to the scenario."
            ) from None
        raise InputError(
            f"Nowhere in {prepared.landscape.source.name} are {seeding.farms} farms within {seeding.within_km:g} km "
            "of one of them. Lower seeding.farms, or raise seeding.within_km."
        ) from None
