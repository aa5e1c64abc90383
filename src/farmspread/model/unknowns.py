"""Settings whose values are not known, but for a prior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from farmspread.model.arguments import argument
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted, warn
from farmspread.model.priors import Prior, parse_prior
from farmspread.model.scenario import Scenario

_MOST_UNKNOWNS = 20
_FURTHEST_SCORE = 3.3  # a draw lies within the middle 99.9% of its prior, so that its range can be checked beforehand


@dataclass(frozen=True)
class Unknowns:
    """Priors by key. The settings that are `whole` take the nearest whole number to what is drawn."""

    priors: Mapping[str, Prior]
    whole: frozenset[str]

    def value(self, key: str, score: float) -> float:
        value = self.priors[key].value(min(max(score, -_FURTHEST_SCORE), _FURTHEST_SCORE))
        return round(value) if key in self.whole else value

    def values(self, scores: Floats | Sequence[float]) -> dict[str, float]:
        return {key: self.value(key, score) for key, score in zip(self.priors, scores, strict=True)}

    @property
    def medians(self) -> dict[str, float]:
        return self.values([0.0] * len(self.priors))

    @property
    def texts(self) -> dict[str, str]:
        return {key: str(prior) for key, prior in self.priors.items()}


def choose_unknowns(scenarios: Sequence[Scenario], priors: Mapping[str, str]) -> Unknowns:
    """Each must suit all the scenarios, over its prior's whole range."""
    if not isinstance(priors, Mapping) or len(priors) > _MOST_UNKNOWNS:
        example = argument("uncertain", {"kernel.height": "lognormal(0.12,1.5)"})
        raise InputError(f"{argument('uncertain')} takes up to {_MOST_UNKNOWNS} settings with priors, as in {example}.")
    parsed = {key: parse_prior(key, text) for key, text in priors.items()}
    whole = frozenset(key for key, prior in parsed.items() if any(_is_whole(one, key, prior) for one in scenarios))
    unknowns = Unknowns(parsed, whole)
    for key, prior in parsed.items():
        if key.startswith("roads.") or key in ("max_days", "large_above"):
            raise InputError(f"{key} is the same for all runs, so it cannot be uncertain. Run once for each value.")
        for scenario in scenarios:
            _check_range(scenario, unknowns, key)
        if key in whole:
            warn(f"{key} takes whole numbers here, so the draws from {prior} are rounded.")
    return unknowns


def _is_whole(scenario: Scenario, key: str, prior: Prior) -> bool:
    def takes(value: float) -> bool:
        try:
            scenario.with_settings({key: value})
        except InputError:
            return False
        return True

    near = max(round(prior.value(0)), 1)
    return not (takes(near - 0.5) or takes(near + 0.5)) and takes(near)


def _check_range(scenario: Scenario, unknowns: Unknowns, key: str) -> None:
    for score in (0, -_FURTHEST_SCORE, _FURTHEST_SCORE):
        value = unknowns.value(key, score)
        try:
            taken = scenario.with_settings(unknowns.medians | {key: value}).get(key)
        except InputError as error:
            if not score:
                raise InputError(f"In {argument('uncertain')}: {error}") from None
            raise InputError(
                f"The prior for {key}, {unknowns.priors[key]}, reaches {value:.3g}, where: {error} Narrow the prior, "
                "as with uniform(LOW,HIGH)."
            ) from None
        if isinstance(taken, bool) or not isinstance(taken, int | float):
            raise InputError(f"{quoted(key)} is not a number, so it has no prior. Run once for each of its values.")
