"""Options that mean the same in every command."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from farmspread.cli.repeats import only_last
from farmspread.cli.terminal import terminal
from farmspread.model.messages import InputError, quoted, warn
from farmspread.model.shell import for_shell
from farmspread.simulation.encryption import without_tls

if TYPE_CHECKING:
    from farmspread.api.inputs import ScenarioLike
    from farmspread.api.result import Result
    from farmspread.model.scenario import Scenario

FarmsArgument = Annotated[Path, Argument(metavar="FARMS", help="A table or GIS file of farms.")]
LandscapeArgument = Annotated[Path, Argument(metavar="LANDSCAPE", help="Farms, cells, an ensemble or a release.")]
Replicates = Annotated[int, Option("-n", "--replicates", metavar="N", help="Outbreaks to simulate.")]
Seed = Annotated[int | None, Option(metavar="N", help="The same seed gives the same result. By default one is drawn.")]
Jobs = Annotated[int | None, Option("-j", "--jobs", metavar="N", help="Cores to use. By default all.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the output if it exists.")]
Quiet = Annotated[bool, Option("--quiet", help="Show only warnings and errors.")]
NoReport = Annotated[bool, Option("--no-report", help="Leave out report.html.")]
MinFarms = Annotated[int, Option(metavar="N", help="The fewest farms that a published cell may hold.")]
MovementsOption = Annotated[
    Path | None, Option(metavar="FILE", help="Animal movements: from, to, and date or per_day.")
]
StockingOption = Annotated[
    Path | None, Option(metavar="FILE", help="When farms hold animals: id, start, end and optionally head.")
]
RegionsOption = Annotated[
    Path | None, Option(metavar="FILE", help="A GIS file of regions, whose outlines and names the maps show.")
]
Uncertain = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=PRIOR", help="Draw a setting from a prior, as in 'kernel.height=lognormal(0.4,1.3)'. Repeatable."
    ),
]
Classes = Annotated[str | None, Option(metavar="none|size", help="Classes of farm in a cell. By default size.")]
Thresholds = Annotated[
    list[str] | None,
    Option(
        "--threshold", metavar="SPECIES=HEAD", help="Farms above this are large. By default the median. Repeatable."
    ),
]


def pairs(option: str, assignments: Iterable[str] | None) -> dict[str, str]:
    """From a repeated `option NAME=VALUE`."""
    found: dict[str, str] = {}
    for assignment in assignments or ():
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not (name and value):
            raise InputError(f"{option} {quoted(assignment)} lacks a name or a value. Write it as NAME=VALUE.")
        if found.get(name, value) != value:
            adding = _adding(name, found[name], value) if option == "--column" else ""
            only_last(f"{option} {name}", value, f"Give it once{adding}.")
        found[name] = value
    return found


def _adding(role: str, *headers: str) -> str:
    from farmspread.io.farm_columns import could_be_species

    both = for_shell(f"{role}={'+'.join(headers)}")
    return f", or count both with --column {both}" if could_be_species(role) and "none" not in headers else ""


def number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"In {option}, {quoted(text)} is not a number. Correct it.") from None


def listed(texts: Iterable[str] | None) -> list[str]:
    """From a repeated option whose values may also be parted by commas."""
    return [part.strip() for text in texts or () for part in text.split(",") if part.strip()]


def numbers(option: str, text: str | None) -> list[float] | None:
    return None if text is None else [number(option, part) for part in listed([text])]


def head_counts(assignments: list[str] | None, option: str = "--threshold") -> dict[str, float] | None:
    return {name: number(option, text) for name, text in pairs(option, assignments).items()} or None


@dataclass
class ScenarioOptions:
    scenario: Annotated[
        str | None,
        Option(
            "-s",
            "--scenario",
            metavar="FILE|PRESET",
            help="A scenario file, or a name that `farmspread presets` lists. By default werkman2016.",
        ),
    ] = None
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one setting of the scenario. Repeatable.")
    ] = None

    def read(self, default: "ScenarioLike" = None) -> "Scenario":
        from farmspread.api.inputs import as_scenario
        from farmspread.io.scenario import apply_assignments

        chosen = as_scenario(default if self.scenario is None else self.scenario)
        return apply_assignments(chosen, self.assignments or ())


@dataclass
class GridOptions:
    cell_km: Annotated[float | None, Option(metavar="KM", help="Count the farms in cells of this size first.")] = None
    classes: Classes = None
    thresholds: Thresholds = None

    def keywords(self) -> dict[str, Any]:
        return {"cell_km": self.cell_km, "classes": self.classes, "thresholds": head_counts(self.thresholds)}


@dataclass
class FolderOutput:
    out: Annotated[Path, Option("-o", "--out", metavar="DIR", help="The result folder.")] = Path("farmspread-result")
    overwrite: Overwrite = False
    no_report: NoReport = False
    quiet: Quiet = False

    @property
    def checkpoint(self) -> Path:
        return self.out.resolve().with_name(f"{self.out.resolve().name}.unfinished")

    @contextmanager
    def session(self) -> Iterator[None]:
        """Check the output before any work is done, and show progress and warnings meanwhile."""
        from farmspread.io.destination import check_folder

        with terminal(self.quiet):
            check_folder(self.out, self.overwrite)
            yield

    def deliver(self, result: "Result") -> None:
        from farmspread.cli.terminal import show
        from farmspread.io.checkpoints import remove_checkpoint

        result.save(self.out, overwrite=self.overwrite, report=not self.no_report)
        remove_checkpoint(self.checkpoint)
        if not self.quiet:
            where = f"Results are in {self.out}." if self.no_report else f"The report is {self.out / 'report.html'}."
            show(f"{result.answer}\n\n{where}")


@dataclass
class MappedOutput(FolderOutput):
    """For a report with maps."""

    regions: RegionsOption = None

    @contextmanager
    def session(self) -> Iterator[None]:
        with super().session():
            if self.regions is not None:
                from farmspread.io.outlines import read_outlines

                self._outlines = read_outlines(self.regions)
            yield

    def deliver(self, result: "Result") -> None:
        """Outlines that do not fit the farms must not cost the user a long run."""
        try:
            result = result if self.regions is None else result._outlined(self._outlines)
        except InputError as error:
            warn(f"The maps have no outlines. {error}")
        super().deliver(result)


@dataclass
class RunOptions:
    seed: Seed = None
    jobs: Jobs = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")] = None
    no_tls: Annotated[bool, Option("--no-tls", help="Let the farms go unencrypted to a cluster on other machines.")] = (
        False
    )
    resume: Annotated[bool, Option("--resume", help="Take up an interrupted run of the same command.")] = False

    def keywords(self, output: FolderOutput) -> dict[str, Any]:
        client = without_tls(self.scheduler) if self.no_tls and self.scheduler else self.scheduler
        running = {"seed": self.seed, "jobs": self.jobs, "client": client}
        return running | {"checkpoint": output.checkpoint, "resume": self.resume}
