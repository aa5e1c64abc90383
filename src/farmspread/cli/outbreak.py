"""Options that describe an outbreak under way."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from farmspread.cli.options import ScenarioOptions, pairs
from farmspread.model.messages import InputError

if TYPE_CHECKING:
    from farmspread.model.scenario import Scenario

_CASES = Option("--cases", metavar="FILE", help="A line list: id, and any of infected, reported and culled.")
Cases = Annotated[Path, _CASES]
OptionalCases = Annotated[Path | None, _CASES]
Until = Annotated[str | None, Option(metavar="DAY|DATE", help="Use nothing later. By default the file's last day.")]
Fit = Annotated[Path | None, Option(metavar="DIR", help="A result of fit, whose posterior and scenario are used.")]


def scenario_with_fit(settings: ScenarioOptions, fit: Path | None) -> "Scenario":
    """Without -s, --set applies to the fitted scenario."""
    if fit is None:
        return settings.read()
    from farmspread.api.today import as_fit
    from farmspread.io.scenario import apply_assignments

    fitted = as_fit(fit)
    for key in pairs("--set", settings.assignments).keys() & fitted.best.keys():
        raise InputError(f"{key} comes from the fit, so --set cannot change it. Leave out one or the other.")
    return (
        settings.read() if settings.scenario else apply_assignments(fitted.fitted_scenario, settings.assignments or ())
    )
