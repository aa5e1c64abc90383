"""The parameters that a fit estimates, and what is believed of them beforehand."""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from farmspread.model.arguments import argument
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.scenario import Scenario, has_spillover

BACKGROUND = "background_per_day"
HEIGHT = "kernel.height"
DRIFT_STEP, DRIFT_TREND, FRAILTY = UNSEEN = "drift_step", "drift_trend", "frailty_variance"
USUALLY_ESTIMATED = (HEIGHT, "kernel.scale_km")

_FAMILIES = {
    "lognormal": ("MEDIAN,FACTOR", "a median above 0 and a factor above 1", lambda a, b: a > 0 and b > 1),
    "loguniform": ("LOW,HIGH", "two rising numbers above 0", lambda a, b: 0 < a < b),
    "uniform": ("LOW,HIGH", "two rising numbers from 0", lambda a, b: 0 <= a < b),
    "normal": ("MEAN,SD", "a mean from 0 and a deviation above 0", lambda a, b: a >= 0 and b > 0),
    "gamma": ("SHAPE,RATE", "two numbers above 0", lambda a, b: a > 0 and b > 0),
}
_USUAL_FACTORS = {"height": 10, "scale_km": 3, "exponent": 1.5, "susceptibility": 5, "transmissibility": 5}
_PERIODS = ("disease.latent_days", "disease.infectious_days", "disease.reported_days")
_HIGHEST_POWER, _HIGHEST_TREND, _HIGHEST_VARIANCE = 5.0, 0.95, 10.0
_SHARES = (".spread_factor", "_chance")


@dataclass(frozen=True)
class Prior:
    """Samplers work on scores, which are standard normal under the prior. A normal prior is cut off at 0."""

    family: str
    a: float
    b: float

    def __str__(self) -> str:
        return f"{self.family}({self.a:.6g},{self.b:.6g})"

    def value(self, score: float) -> float:
        if self.family == "lognormal":
            return float(self.a * self.b ** min(max(score, -12), 12))
        from scipy import special  # slow to import, and simulating does not need it

        share = special.ndtr(min(max(score, -8), 8))
        match self.family:
            case "loguniform":
                value = self.a * (self.b / self.a) ** share
            case "uniform":
                value = self.a + (self.b - self.a) * share
            case "normal":
                value = self.a - self.b * special.ndtri((1 - share) * special.ndtr(self.a / self.b))
            case _:
                value = special.gammaincinv(self.a, share) / self.b
        return float(max(value, 1e-100))

    def score(self, value: float) -> float:
        """The reverse of `value`, within four deviations."""
        scores = np.linspace(-4, 4, 161)
        return float(np.interp(value, [self.value(one) for one in scores], scores))


_NOT_SETTINGS = {
    BACKGROUND: Prior("lognormal", 1e-5, 20),
    DRIFT_STEP: Prior("lognormal", 0.13, 2.5),
    DRIFT_TREND: Prior("uniform", 0, 0.9),
    FRAILTY: Prior("lognormal", 0.3, 3),
}


@dataclass(frozen=True)
class Parameters:
    """Priors by key: a setting of the scenario, the background rate, or one of those that are `UNSEEN`."""

    priors: Mapping[str, Prior]

    def __len__(self) -> int:
        return len(self.priors)

    def values(self, scores: Floats) -> dict[str, float]:
        pairs = zip(self.priors.items(), scores, strict=True)
        return {key: min(prior.value(score), _highest(key)) for (key, prior), score in pairs}

    def only(self, keys: Iterable[str]) -> "Parameters":
        return Parameters({key: self.priors[key] for key in keys})


def is_period(key: str) -> bool:
    return key.endswith(_PERIODS)


def is_unseen_period(key: str) -> bool:
    """No line list says when a farm became infectious."""
    return key.endswith(_PERIODS[:2])


@functools.cache
def _highest(key: str) -> float:
    if key in (DRIFT_TREND, FRAILTY):
        return _HIGHEST_TREND if key == DRIFT_TREND else _HIGHEST_VARIANCE
    return _HIGHEST_POWER if key.endswith("_power") else 1.0 if key.endswith(_SHARES) else math.inf


def settings_among(values: Mapping[str, float]) -> dict[str, float]:
    """Those that belong to a scenario."""
    return {key: value for key, value in values.items() if key not in _NOT_SETTINGS}


def choose_parameters(
    scenario: Scenario,
    estimate: str | Iterable[str] | None,
    priors: Mapping[str, str] | None,
    background: bool | None,
    movements: bool = False,
    drift: bool | None = False,
) -> Parameters:
    """None adds the background or the drift, unless `estimate` already names the spill-over or a part of the drift."""
    unless_told = (*USUALLY_ESTIMATED, *["movements.infectious_chance"] * movements)
    given = unless_told if estimate is None else [estimate] if isinstance(estimate, str) else estimate
    keys = [key.strip() for text in given for key in str(text).split(",") if key.strip()]
    keys = list(dict.fromkeys([*keys, *[BACKGROUND] * bool(background), *UNSEEN * bool(drift)]))
    if not keys:
        raise InputError(f"{argument('estimate')} names nothing. Give settings such as kernel.height,kernel.scale_km.")
    if background is None and not {BACKGROUND, "spillover.per_day"} & set(keys):
        keys.append(BACKGROUND)
    if drift is None and not set(UNSEEN) & set(keys):
        keys += UNSEEN
    usual = {}
    for key in keys:
        if (value := 0.0 if key in _NOT_SETTINGS else estimable_value(scenario, key)) is None:
            remedy = suggestion(key, [*_estimable(scenario), *_NOT_SETTINGS])
            raise InputError(f"{quoted(key)} is not a rate, factor or period that this scenario can fit. {remedy}")
        if key.startswith("spillover.") and not has_spillover(scenario):
            raise InputError(f"{key} cannot be fitted without spill-over. Set a rough value for spillover.per_day.")
        if "movements." in key and not movements:
            raise InputError(f"{key} cannot be fitted without movements. Give {argument('movements')}.")
        if key == DRIFT_TREND and DRIFT_STEP not in keys:
            raise InputError(f"{key} cannot be fitted without {DRIFT_STEP}. Give {argument('drift', True)}.")
        if is_period(key) and scenario.disease.periods == "fixed":
            raise InputError(
                f'{key} cannot be fitted while every farm has the same periods. Set disease.periods = "gamma".'
            )
        usual[key] = _usual_prior(key, value)
    for key in priors or {}:
        if key not in keys:
            raise InputError(
                f"There is a prior for {quoted(key)}, which is not estimated. Add it to {argument('estimate')}."
            )
    chosen = {key: parse_prior(key, priors[key]) if priors and key in priors else usual[key] for key in keys}
    for key, prior in chosen.items():
        if is_period(key) and not estimable_value(scenario, key):
            raise InputError(f"{key} is 0, so it cannot be fitted. Set a rough value for it.")
        if prior.family == "lognormal" and prior.a == 0:
            raise InputError(
                f"{key} is 0, so it has no usual prior. Set a rough value for it, or give {argument('priors')}."
            )
    return Parameters(chosen)


def estimable_value(scenario: Scenario, key: str) -> float | None:
    """A scenario's value for a key that a fit can estimate, or None if it has no such setting."""
    return _estimable(scenario).get(key, 1.0 if key.startswith("spillover.regions.") else None)


def _estimable(scenario: Scenario) -> dict[str, float]:
    values = {
        f"kernel.{name}": value for name, value in scenario.kernel if name in _USUAL_FACTORS and value is not None
    }
    for species, table in scenario.species.items():
        usual = table.model_dump(exclude={"infectious_days", "herd_size"})
        values |= {f"species.{species}.{name}": value for name, value in usual.items()}
        for region, regional in scenario.regions.items():
            own = regional.species[species].model_dump(exclude_none=True) if species in regional.species else {}
            values |= {f"regions.{region}.species.{species}.{name}": value for name, value in (usual | own).items()}
    values |= {key: getattr(scenario.disease, key.removeprefix("disease.")) for key in _PERIODS}
    spillover = scenario.spillover
    values["spillover.per_day"] = spillover.per_day
    values |= {f"spillover.species.{name}": spillover.species.get(name, 1.0) for name in scenario.species}
    values |= {f"spillover.regions.{name}": factor for name, factor in spillover.regions.items()}
    values |= {f"spillover.areas.{name}.factor": area.factor for name, area in spillover.areas.items()}
    values |= {f"control.zones.{name}.spread_factor": one.spread_factor for name, one in scenario.control.zones.items()}
    values |= {f"movements.{name}": value for name, value in scenario.movements if name.endswith("_chance")}
    for name, change in scenario.changes.items():
        values |= {
            f"changes.{name}.set.{key}": value
            for key, value in change.set.items()
            if key in values or key.endswith((".spread_factor", "bility")) or key.startswith("spillover.regions.")
        }
    return values


def _usual_prior(key: str, value: float) -> Prior:
    """Wide, and about the scenario's own value."""
    if key in _NOT_SETTINGS:
        return _NOT_SETTINGS[key]
    if is_period(key):
        return Prior("lognormal", value, 1.5)
    if key.endswith(_SHARES):
        return Prior("uniform", 0, 1)
    if key.endswith("_power"):
        return Prior("uniform", 0, max(1.5, value))
    if "spillover." in key:
        return Prior("lognormal", value, 20 if key.endswith("spillover.per_day") else 5)
    return Prior("lognormal", value, _USUAL_FACTORS[key.rpartition(".")[2]])


def parse_prior(key: str, text: str) -> Prior:
    family, *numbers = re.split(r"[\s(),:]+", str(text).strip().rstrip(")").strip().casefold())
    family = family.replace("-", "")
    if family not in _FAMILIES:
        forms = ", ".join(f"{name}({about[0]})" for name, about in _FAMILIES.items())
        raise InputError(f"The prior for {key} is {quoted(text)}. Write it as one of: {forms}.")
    form, needs, is_valid = _FAMILIES[family]
    try:
        a, b = map(float, numbers)
    except ValueError:
        a = b = math.nan
    if not (math.isfinite(a + b) and is_valid(a, b)):
        raise InputError(f"The prior for {key} is {quoted(text)}. Write {family}({form}), with {needs}.")
    return Prior(family, a, b)
