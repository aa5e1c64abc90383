"""Reading a result folder back."""

import os
import pkgutil
from pathlib import Path

from farmspread.api.result import Result
from farmspread.io.results import read_findings
from farmspread.model.messages import InputError, quoted

_KINDS = {
    "simulate": "simulate:SimulationResult",
    "optimise": "optimise:OptimisationResult",
    "audit": "audit:AuditResult",
    "disclosure": "disclosure:DisclosureReport",
    "fit": "fit:FitResult",
    "forecast": "forecast:ForecastResult",
    "backtest": "backtest:BacktestResult",
    "situation": "situation:SituationResult",
    "roads distances": "roads:RoadDistancesResult",
    "roads test": "roads:RouteTestResult",
    "roads barrier": "roads:BarrierResult",
}


def load(folder: str | os.PathLike[str]) -> Result:
    """Read a result folder, as the kind of result that was saved in it."""
    findings = read_findings(folder)
    kind = str(findings.summary.get("kind"))
    if kind not in _KINDS:
        raise InputError(f"{folder} holds a result of the unknown kind {quoted(kind)}. Upgrade farmspread.")
    result: Result = pkgutil.resolve_name(f"farmspread.api.{_KINDS[kind]}")(findings.summary, findings.tables)
    for part in result.summary.get("parts", ()):
        result._parts[part] = load(Path(folder, Path(part).name))
    return result
