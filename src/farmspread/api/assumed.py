"""A scenario for an outbreak whose user gave none, chosen by the animals that its cases keep."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from farmspread.api.inputs import as_farms
from farmspread.inference.recorded import Recorded
from farmspread.io.formats.headers import header_words
from farmspread.io.scenario import apply_settings
from farmspread.io.species import species_mentioned
from farmspread.model.farms import Farms, Integers
from farmspread.model.scenario import Scenario
from farmspread.model.settings.presets import DEFAULT_PRESET, PRESETS, PUBLISHED
from farmspread.report.words import listing
from farmspread.simulation.rates import SIDES

_CUMBRIA = PRESETS[DEFAULT_PRESET]["species"]
_ANY_SIZE = {"susceptibility": 1.0, "susceptibility_power": 0.0, "transmissibility": 1.0, "transmissibility_power": 0.0}
_AVIAN_KERNEL = PUBLISHED["hpai-netherlands-2003"].settings["kernel"]
_AVIAN_PERIODS = {"disease.latent_days": 2, "disease.infectious_days": 6}  # as in samples/avian-influenza.toml
_PLAIN_KERNEL = {"shape": "power", "height": 0.01, "scale_km": 2.0, "exponent": 3.0}
_WAIT = "disease.reported_days"
_MOST_KINDS_OF_BIRD = 3
_FEWEST_CASES = 5  # of a species whose factors are estimated, and of culls whose wait is


class Assumed(NamedTuple):
    """`sentences` say what was assumed. `estimate` has the keys that the guess leaves most in doubt."""

    scenario: Scenario
    sentences: list[str]
    estimate: list[str]


def assume_scenario(
    farms: Farms, rows: Integers, seen: Recorded, settings: Mapping[str, Any], invented: bool = False
) -> Assumed:
    """`rows` are those of the line list's farms in the register. `settings` go over what is assumed.

    If the farms are `invented`, so are the cases' herds, which then say nothing of how species differ.
    """
    cases = rows[seen.is_case]
    guess, what = _guess_disease(farms, cases, "The farms near the cases" if invented else "The cases")
    guess |= {"disease.clock": "daily", "disease.periods": "gamma", "movements.infectious_chance": 0.5}
    scenario = apply_settings(Scenario.from_dict(guess), settings)
    disease, fitted = scenario.disease, [] if invented else _species_to_fit(farms, cases, scenario)
    waits = (seen.culled > seen.reported).sum() >= _FEWEST_CASES
    wait_is_fitted = waits and disease.periods != "fixed" and _WAIT not in settings
    culled = "after a wait that is estimated" if wait_is_fitted else f"after {disease.reported_days:g} more"
    sentences = {
        what: True,
        f"How {listing(fitted)} farms differ from the others is estimated.": fitted,
        f"On average a farm is infectious {disease.latent_days:g} days after its infection, reported "
        f"{disease.infectious_days:g} days later, and culled {culled}.": True,
        "The forecast has no zones, and no pre-emptive culls beyond those that are planned.": not (
            scenario.control.is_on or scenario.changes
        ),
        f"What was set for {listing(list(settings))} goes before all this.": settings,
    }
    estimate = {
        "kernel.exponent": scenario.kernel.exponent and "kernel.exponent" not in settings,
        _WAIT: wait_is_fitted,
    }
    keys = [key for key, wanted in estimate.items() if wanted]
    keys += [f"species.{name}.{side}" for name in fitted for side in SIDES]
    return Assumed(scenario, [text for text, applies in sentences.items() if applies], keys)


def _guess_disease(farms: Farms, cases: Integers, who: str) -> tuple[dict[str, Any], str]:
    """Settings and the reason for them, by the species that most cases keep. The reason calls them `who`."""
    kept = list(_keepers(farms, cases, farms.herds))
    present = [name for name, heads in farms.herds.items() if heads.any()]
    if kept and species_mentioned(kept[0]) == "poultry":
        birds = [name for name in present if species_mentioned(name) == "poultry"]
        names = [one for name in (*kept, *birds) for one in _kinds_of_bird(farms, name)]
        return (
            {"species": dict.fromkeys(names, _ANY_SIZE), "kernel": _AVIAN_KERNEL, **_AVIAN_PERIODS},
            f"{who} keep poultry, so the disease is taken to be avian influenza. Flock size plays no part.",
        )
    if kept and kept[0] in _CUMBRIA:
        names = [*kept, *(name for name in present if name in _CUMBRIA)]
        return (
            {"species": {name: _CUMBRIA.get(name, _CUMBRIA["sheep"]) for name in names}},
            f"{who} keep {kept[0]}, so the disease is taken to be foot-and-mouth. Herd size counts as it did in "
            "Cumbria in 2001.",
        )
    herds = (
        f"{who} keep {kept[0]}, and herd size plays no part" if kept else "No case has a herd, so all farms are alike"
    )
    return (
        {"species": dict.fromkeys(kept, _ANY_SIZE), "kernel": _PLAIN_KERNEL},
        f"{herds}. The disease is not known, so its periods are those of foot-and-mouth.",
    )


def _keepers(farms: Farms, cases: Integers, names: Iterable[str]) -> dict[str, int]:
    """How many cases keep each species that any does, the most first."""
    counts = {name: int((farms.herds[name][cases] > 0).sum()) for name in names if name in farms.herds}
    return {name: counts[name] for name in sorted(counts, key=lambda name: -counts[name]) if counts[name]}


def _kinds_of_bird(farms: Farms, name: str) -> list[str]:
    """Such as chicken and duck, if the register's types tell a few apart."""
    if name != "poultry" or name not in farms.source.species_from_rows:
        return [name]
    words = {words for _, words in farms.source.species_words if species_mentioned(words) == name}
    kinds = sorted({"_".join(header_words(one)) for one in words})
    return kinds if 1 < len(kinds) <= _MOST_KINDS_OF_BIRD else [name]


def _species_to_fit(farms: Farms, cases: Integers, scenario: Scenario) -> list[str]:
    """Those with cases enough and no published values. The one with the most cases is the reference."""
    keepers = _keepers(as_farms(farms, scenario.species), cases, scenario.species)
    published = _CUMBRIA if next(iter(keepers), None) in _CUMBRIA else ()
    return [name for name in list(keepers)[1:] if keepers[name] >= _FEWEST_CASES and name not in published]
