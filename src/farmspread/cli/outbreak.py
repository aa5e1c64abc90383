"""Options that describe an outbreak under way."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import farmspread as fs
from farmspread.cli.options import ScenarioOptions, pairs
from farmspread.model.messages import InputError

if TYPE_CHECKING:
    from farmspread.model.scenario import Scenario

_CASES = Option(
    "--cases", metavar="FILE", help="A line list: id, and any of infected, reported and culled. Repeatable."
)
Cases = Annotated[list[Path], _CASES]
OptionalCases = Annotated[list[Path] | None, _CASES]
Culls = Annotated[
    list[Path] | None,
    Option("--culls", metavar="FILE", help="Further culls, done or planned: id and date. Repeatable."),
]
Until = Annotated[str | None, Option(metavar="DAY|DATE", help="Use nothing later. By default the last event's day.")]
Fit = Annotated[Path | None, Option(metavar="DIR", help="A result of fit, whose posterior and scenario are used.")]


def line_list(cases: list[Path] | None, culls: list[Path] | None) -> Any:
    """None if there is none."""
    if culls and not cases:
        raise InputError("--culls adds to a line list. Give its --cases too.")
    return fs.read_cases(cases, culls=culls) if cases else None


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
