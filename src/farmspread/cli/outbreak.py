"""Options that describe an outbreak under way."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import farmspread as fs
from farmspread.cli.options import ScenarioOptions, pairs
from farmspread.cli.reading import ReadingOptions
from farmspread.model.messages import InputError

if TYPE_CHECKING:
    from farmspread.model.scenario import Scenario

_CASES = Option(
    "--cases", metavar="FILE", help="A line list: id or place, and any of infected, reported and culled. Repeatable."
)
Cases = Annotated[list[Path], _CASES]
OptionalCases = Annotated[list[Path] | None, _CASES]
Culls = Annotated[
    list[Path] | None,
    Option("--culls", metavar="FILE", help="Further culls, done or planned: id and date. Repeatable."),
]
HostsArgument = Annotated[
    Path, Argument(metavar="FARMS", help="A file of farms, or for cases with places, an ensemble or a release.")
]
Landscapes = Annotated[
    int | None,
    Option(metavar="N", help="With cases on an ensemble or a release, the landscapes to pool. By default 4."),
]
Until = Annotated[str | None, Option(metavar="DAY|DATE", help="Use nothing later. By default the last event's day.")]
Background = Annotated[
    bool | None,
    Option("--background/--no-background", help="Fit a rate of infection from outside. On by default with cases."),
]
Drift = Annotated[
    bool | None,
    Option("--drift/--no-drift", help="Let transmission change from week to week. On by default with cases."),
]
Fit = Annotated[Path | None, Option(metavar="DIR", help="A result of fit, whose posterior and scenario are used.")]


def hosts_and_cases(
    path: Path, species: Iterable[str], reading: ReadingOptions, cases: list[Path] | None, culls: list[Path] | None
) -> tuple[Any, Any]:
    """The landscape and any line list. A folder has its own map, so --units and --crs then describe the list."""
    if not (cases and path.is_dir()):
        return reading.landscape(path, species), line_list(cases, culls)
    landscape = dataclasses.replace(reading, units=None, crs=None).landscape(path, species)
    return landscape, line_list(cases, culls, units=reading.units, crs=reading.crs)


def line_list(cases: list[Path] | None, culls: list[Path] | None, **reading: Any) -> Any:
    """None if there is none."""
    if culls and not cases:
        raise InputError("--culls adds to a line list. Give its --cases too.")
    return fs.read_cases(cases, culls=culls, **reading) if cases else None


def scenario_with_fit(settings: ScenarioOptions, fit: Path | None) -> "Scenario":
    """Without -s, --set applies to the fitted scenario."""
    if fit is None:
        return settings.read()
    from farmspread.api.fit import as_fit
    from farmspread.io.scenario import apply_assignments

    fitted = as_fit(fit)
    for key in pairs("--set", settings.assignments).keys() & fitted.best.keys():
        raise InputError(f"{key} comes from the fit, so --set cannot change it. Leave out one or the other.")
    return (
        settings.read() if settings.scenario else apply_assignments(fitted.fitted_scenario, settings.assignments or ())
    )
