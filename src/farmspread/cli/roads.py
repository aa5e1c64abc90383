"""`farmspread roads`."""

from dataclasses import dataclass
from typing import Annotated, TypeVar

import typer
from typer import Option

import farmspread as fs
from farmspread.cli.groups import with_option_groups
from farmspread.cli.options import FarmsArgument, FolderOutput, Jobs, MappedOutput, ScenarioOptions, Seed
from farmspread.cli.outbreak import Cases, Culls, OptionalCases, line_list
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.repeats import Command
from farmspread.cli.routing import RoadOptions, RoutingOptions
from farmspread.model.messages import InputError

T = TypeVar("T")

app = typer.Typer(no_args_is_help=True, help="Find where straight-line distance misleads.")

Radius = Annotated[
    float | None, Option(metavar="KM", help="Pairs up to this far apart. By default roads.radius_km, 10.")
]


@dataclass
class CaseChoice:
    since: Annotated[
        str | None, Option(metavar="DAY|DATE", help="Count only spread from this day on, such as a movement ban's.")
    ] = None
    confirmed_only: Annotated[
        bool, Option("--confirmed-only", help="Take cases whose status is not positive as pre-emptive culls.")
    ] = False


def _scenario(settings: ScenarioOptions) -> "fs.Scenario":
    """Without -s, --set applies to the paper's assumptions."""
    from farmspread.studies.routes import AS_IN_THE_PAPER

    return settings.read(AS_IN_THE_PAPER)


def _needed(given: T | None, option: str) -> T:
    if given is None:
        raise InputError(f"This command needs {option} FILE. Give it.")
    return given


@app.command(cls=Command)
@with_option_groups
def distances(
    farms: FarmsArgument,
    *,
    network: RoadOptions,
    radius_km: Radius = None,
    settings: ScenarioOptions,
    reading: ReadingOptions,
    jobs: Jobs = None,
    output: MappedOutput,
) -> None:
    """Find the shortest and quickest routes between nearby farms, and map the detours."""
    with output.session():
        scenario, roads = settings.read(), _needed(network.read_roads(), "--roads")
        register = reading.farms(farms, scenario.species)
        output.deliver(fs.road_distances(register, scenario, roads=roads, radius_km=radius_km, jobs=jobs))


@app.command(cls=Command)
@with_option_groups
def test(
    farms: FarmsArgument,
    *,
    network: RoadOptions,
    cases: Cases,
    culls: Culls = None,
    choice: CaseChoice,
    radius_km: Radius = None,
    resamples: Annotated[int, Option(metavar="N", help="Random samples behind each p-value.")] = 1000,
    settings: ScenarioOptions,
    reading: ReadingOptions,
    seed: Seed = None,
    jobs: Jobs = None,
    output: FolderOutput,
) -> None:
    """Test whether routes or straight lines better predict who was infected."""
    with output.session():
        scenario, roads = _scenario(settings), _needed(network.read_roads(), "--roads")
        register = reading.farms(farms, scenario.species)
        output.deliver(
            fs.route_test(
                register,
                scenario,
                roads=roads,
                cases=line_list(cases, culls),
                radius_km=radius_km,
                resamples=resamples,
                seed=seed,
                jobs=jobs,
                **vars(choice),
            )
        )


@app.command(cls=Command)
@with_option_groups
def barrier(
    farms: FarmsArgument,
    *,
    routing: RoutingOptions,
    cases: OptionalCases = None,
    culls: Culls = None,
    choice: CaseChoice,
    radius_km: Radius = None,
    settings: ScenarioOptions,
    reading: ReadingOptions,
    jobs: Jobs = None,
    output: MappedOutput,
) -> None:
    """Map how much a barrier cuts transmission across it, and with cases, test whether that matters."""
    with output.session():
        lines, roads = _needed(routing.read_barrier(), "--barrier"), _needed(routing.read_roads(), "--roads")
        scenario = _scenario(settings)
        register = reading.farms(farms, scenario.species)
        output.deliver(
            fs.barrier_test(
                register,
                scenario,
                roads=roads,
                barrier=lines,
                cases=line_list(cases, culls),
                radius_km=radius_km,
                jobs=jobs,
                **vars(choice),
            )
        )
