"""What a stored fit gives to later work on the outbreak, whose line list may have grown since."""

import datetime

import numpy as np

from farmspread.inference.draws import stored_levels
from farmspread.inference.drift import Weeks, on_other_weeks
from farmspread.inference.evidence import Evidence
from farmspread.inference.posterior import CHAINS, Start
from farmspread.model.farms import Floats
from farmspread.model.findings import Findings
from farmspread.model.priors import DRIFT_STEP, Parameters


def days_later(fit: Findings, first_date: datetime.date | None) -> int:
    """How much later the fit's day 0 is than this date."""
    fitted = fit.summary["first_date"]
    return (datetime.date.fromisoformat(fitted) - first_date).days if fitted and first_date else 0


def carried_over(
    fit: Findings, evidence: Evidence, count: int, seed: int
) -> tuple[list[dict[str, float]], Floats | None]:
    """At most `count` draws of the values, and of any drift's levels in the evidence's weeks."""
    keys, random = list(fit.tables["posterior"].columns), np.random.default_rng(seed)
    table = fit.tables["history_values" if DRIFT_STEP in keys else "posterior"]
    table = table.sample(min(count, len(table)), random_state=random)
    if DRIFT_STEP not in keys:
        return table.to_dict("records"), None
    weeks = fit.tables["drift"]["day"]
    old = Weeks(weeks[0] + days_later(fit, evidence.origin.first_date), len(weeks))
    values = table[keys].to_dict("records")
    return values, on_other_weeks(stored_levels(table), old, Weeks.of(evidence), values, seed)


def start_from(fit: Findings, parameters: Parameters, evidence: Evidence, seed: int) -> Start:
    values, levels = carried_over(fit, evidence, CHAINS, seed)
    scores = [[prior.score(own.get(key, np.nan)) for key, prior in parameters.priors.items()] for own in values]
    return Start(np.array(scores), np.zeros((CHAINS, Weeks.of(evidence).count)) if levels is None else levels)
