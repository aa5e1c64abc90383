"""What a stored fit gives to later work on the outbreak, whose line list may have grown since."""

import datetime
import math

import numpy as np

from farmspread.inference.draws import Draw, Exposures, mean_exposures, stored_levels
from farmspread.inference.drift import Weeks, on_other_weeks
from farmspread.inference.evidence import Evidence
from farmspread.inference.hindsight import has_reports
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.posterior import CHAINS, Start, sample_posterior
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases
from farmspread.model.farms import Farms
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError
from farmspread.model.movements import Movements
from farmspread.model.priors import DRIFT_STEP, Parameters, estimable_value, parse_prior, settings_among
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking
from farmspread.simulation.workers import Workers

_WITHDRAWN_SHARE, _WITHDRAWN_FARMS = 0.1, 2  # corrections may take the greater of these from a list


def days_later(fit: Findings, first_date: datetime.date | None) -> int:
    """How much later the fit's day 0 is than this date."""
    fitted = fit.summary["first_date"]
    return (datetime.date.fromisoformat(fitted) - first_date).days if fitted and first_date else 0


def last_day(fit: Findings, cases: Cases) -> float:
    """The fit's `until` as a day of this list, or NaN if only one of them has dates."""
    if bool(fit.summary["first_date"]) != bool(cases.first_date):
        return math.nan
    return float(fit.summary["until"] + days_later(fit, cases.first_date))


def shares_cases(fit: Findings, cases: Cases) -> bool:
    """Whether it was a fit to a line list of this outbreak. One that stored no histories names only its index cases."""
    if fit.summary["method"] != "likelihood":
        return False
    if "histories" not in fit.tables:
        return not set(cases.ids).isdisjoint(fit.summary["index_cases"])
    draws = fit.tables["histories"]["id"].value_counts()
    return not set(cases.ids).isdisjoint(draws.index[draws == draws.max()])  # a listed farm is in every draw


def check_records(
    fit: Findings, cases: Cases, stocking: Stocking | None, movements: Movements | None, option: str
) -> None:
    """Refuse to go on without records that the fit used. `option` is the argument that gave it."""
    otherwise = f"or else leave out {argument(option)} and fit afresh."
    for role, given in (("stocking", stocking), ("movements", movements)):
        if given is None and (used := fit.summary["inputs"].get(role)):
            raise InputError(
                f"The fit used {role} ({used['name']}), without which its rates are wrong. Give "
                f"{argument(role)} here too, {otherwise}"
            )
    if not shares_cases(fit, cases):
        return
    end = np.nan_to_num(np.floor(last_day(fit, cases)) + 1, nan=np.inf)
    found = np.fmin(cases.infected, cases.reported)
    pre_empted = (cases.culled < end) & ~(cases.reported <= cases.culled) & (has_reports(cases) | np.isnan(found))
    counts = {
        "cases": (fit.summary["cases"], (found < end).sum()),
        "pre-emptive culls": (fit.summary["culled_pre_emptively"], pre_empted.sum()),
    }
    for kind, (then, now) in counts.items():
        if then - now > max(_WITHDRAWN_SHARE * then, _WITHDRAWN_FARMS):
            raise InputError(
                f"The fit used {then:,} {kind}, but {cases.source.name} has {now:,} by the same day. Give "
                f"all of the fit's files of cases and culls, {otherwise}"
            )
    if "history_vaccines" in fit.tables and np.isnan(cases.vaccinated).all():
        raise InputError(
            f"The fit used vaccinations, but {cases.source.name} has none. Give the list with its column "
            f"vaccinated, {otherwise}"
        )


def start_from(fit: Findings, parameters: Parameters, evidence: Evidence, seed: int) -> Start:
    """A draw for each chain, with the levels of any drift in the evidence's weeks."""
    keys, weeks = list(fit.tables["posterior"].columns), Weeks.of(evidence)
    table = fit.tables["history_values" if DRIFT_STEP in keys else "posterior"]
    table = table.sample(CHAINS, random_state=np.random.default_rng(seed))
    values, levels = table[keys].to_dict("records"), np.zeros((CHAINS, weeks.count))
    if DRIFT_STEP in keys:
        days = fit.tables["drift"]["day"]
        old = Weeks(days[0] + days_later(fit, evidence.origin.first_date), len(days))
        levels = on_other_weeks(stored_levels(table), old, weeks, values, seed)
    scores = [[prior.score(own.get(key, np.nan)) for key, prior in parameters.priors.items()] for own in values]
    return Start(np.array(scores), levels)


def fit_again(
    fit: Findings, farms: Farms, evidence: Evidence, scenario: Scenario, wanted: int, seed: int, workers: Workers
) -> tuple[list[Draw], Exposures]:
    """Joint draws given this evidence, under the fit's priors. A key that the scenario lacks keeps its best value."""
    best = fit.summary["best"]
    lacking = {key: value for key, value in settings_among(best).items() if estimable_value(scenario, key) is None}
    estimates = {key: one for key, one in fit.summary["estimates"].items() if key not in lacking}
    parameters = Parameters({key: parse_prior(key, one["prior"]) for key, one in estimates.items()})
    likelihood, start = (
        Likelihood(farms, evidence, scenario, parameters.priors),
        start_from(fit, parameters, evidence, seed),
    )
    found = sample_posterior(likelihood, parameters, wanted, seed, workers, start)
    return [one._replace(values={**one.values, **lacking}) for one in found.draws], mean_exposures(found.likelihoods)
