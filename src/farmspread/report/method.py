"""A scenario and a landscape in words, for the foot of every report."""

import datetime
from collections.abc import Mapping
from typing import Any

from farmspread.inference.initial_state import BACKGROUND_DAYS
from farmspread.model.messages import InputError
from farmspread.model.priors import BACKGROUND
from farmspread.model.scenario import Scenario, has_spillover, unchanging
from farmspread.model.settings.changes import Change
from farmspread.report.conditions import conditions_in_words, trigger_in_words
from farmspread.report.words import amount, count, listing, percent


def scenario_of(summary: Mapping[str, Any]) -> Scenario:
    return Scenario.from_dict(summary["scenario"])


def landscape_in_words(about: Mapping[str, Any]) -> str:
    farms = f"{count(about['farms'], 'farm')} in {about['name']}"
    if about["kind"] == "cells":
        return f"{farms}, counted in {about['cell_km']:g} km cells" + (" by herd size" if about["classes"] > 1 else "")
    return f"{farms}, on {count(about['landscapes'], 'landscape')}" if about["kind"] == "ensemble" else farms


def seeding_in_words(scenario: Scenario) -> str:
    if not scenario.seeding.count:
        return "spill-over alone"
    return _index_farms(scenario) + " and spill-over" * has_spillover(scenario)


def _index_farms(scenario: Scenario) -> str:
    seeding = scenario.seeding
    if seeding.ids:
        return f"farm {seeding.ids[0]}" if len(seeding.ids) == 1 else f"{len(seeding.ids)} chosen farms"
    if seeding.places_km:
        return "the farm nearest a chosen place" if seeding.count == 1 else f"farms at {seeding.count} chosen places"
    if seeding.farms == 1:
        return "one random farm"
    near = "" if seeding.within_km is None else f" within {seeding.within_km:g} km of one of them"
    return f"{seeding.farms} random farms{near}"


def control_in_words(scenario: Scenario) -> str:
    """Whole sentences: the measures at first, and those that each change adds or takes away."""
    before, settings = _measures(scenario), scenario
    sentences = [f"Control is by {listing(before)}." if before else "There is no control: reported farms recover."]
    for change in sorted(scenario.changes.values(), key=lambda one: _rough_order(one, scenario)):
        try:
            settings = unchanging(settings, change.set)
        except InputError:  # it rests on a change that comes first, though this order puts that one later
            break
        now = _measures(settings)
        added, dropped = [one for one in now if one not in before], [one for one in before if one not in now]
        when, before = f"From {trigger_in_words(change, scenario)},", now
        if added and dropped:
            sentences.append(f"{when} {listing(dropped)} give{'s' * (len(dropped) == 1)} way to {listing(added)}.")
        elif added or dropped:
            sentences.append(f"{when} control {'adds' if added else 'drops'} {listing(added or dropped)}.")
    return " ".join(sentences)


def _rough_order(change: Change, scenario: Scenario) -> tuple[int, float, float]:
    """Those that wait for reports have no set place among the others, so they come last."""
    day = change.day or 0.0
    if change.date is not None:
        day = (change.date - (scenario.start_date or datetime.date.min)).days
    return change.after_reports or 0, day, change.delay_days


def _measures(scenario: Scenario) -> list[str]:
    control = scenario.control
    ring, vaccine = control.ring_cull, control.vaccination
    among = f" of farms with {' or '.join(ring.species)}" * bool(ring.species)
    measures = {
        "culling of reported farms": control.culling.enabled,
        "culling of dangerous contacts": control.dangerous_contacts.enabled,
        f"{ring.radius_km:g} km ring culling{among}": ring.radius_km,
        f"{vaccine.radius_km:g} km ring vaccination at {percent(vaccine.efficacy)} efficacy": vaccine.radius_km,
        **{f"a {zone.radius_km:g} km {name} zone": zone.radius_km for name, zone in control.zones.items()},
        "a movement standstill": control.standstill.enabled,
        "tracing of movements": control.movement_tracing.enabled,
    }
    return [measure for measure, used in measures.items() if used]


def model_in_words(scenario: Scenario) -> str:
    disease, kernel = scenario.disease, scenario.kernel
    herds = f"the {listing(list(scenario.species))} on both farms and " if scenario.species else ""
    exponent = f", exponent {amount(kernel.exponent)}" if kernel.exponent else ""
    return (
        f"An infectious farm infects another at a rate that depends on {herds}the distance between them, by the "
        f"{kernel.shape} kernel (height {amount(kernel.height)}, scale {amount(kernel.scale_km)} km{exponent}). "
        f"Its latent, infectious and reported periods are {disease.periods}, with means of {disease.latent_days:.3g}, "
        f"{disease.infectious_days:.3g} and {disease.reported_days:.3g} days, on a {disease.clock} clock."
    )


def draws_in_words(summary: Mapping[str, Any]) -> str:
    """Sentences and a space, if the runs drew on a fit."""
    estimated, days = summary.get("estimated") or (), max(summary.get("horizon_days") or 0, BACKGROUND_DAYS)
    outside = f"Introductions from outside go on at the fitted background rate for {count(days, 'day')}. "
    return "They take many draws of the fitted parameters. " * bool(estimated) + outside * (BACKGROUND in estimated)


def is_located(summary: Mapping[str, Any]) -> bool:
    """Whether cases were put among invented farms."""
    return "landscapes" in summary["options"]


def located_in_words(summary: Mapping[str, Any]) -> list[str]:
    pooled = count(summary["landscape"]["landscapes"], "landscape")
    return [
        "The true farms are not known. Each case took the place of a synthetic farm nearby, with its herds, and "
        f"the results pool {pooled}. If real farms are more clustered than these, spread seems more local than it is."
    ] * is_located(summary)


def model_and_conditions(scenario: Scenario, about: Mapping[str, Any], opening: str = "") -> list[str]:
    """Paragraphs. `about` is the summary's landscape."""
    model = f"{opening} {model_in_words(scenario)}".lstrip()
    return [model, *conditions_in_words(scenario, about), *filter(None, [about.get("detours")])]


def provenance(summary: Mapping[str, Any]) -> str:
    doubted = "priors" if summary.get("uncertainty") else "parameters"
    shared = summary.get("best_runs", summary).get("independent_starts")
    how = "allow for runs that share a landscape or a starting state" if shared else "shrink with more replicates"
    return (
        f"Intervals marked ± are 95% Monte Carlo intervals: they {how}, and say nothing of "
        f"whether the model and its {doubted} suit this disease and place. "
        f"Made by farmspread {summary['versions']['farmspread']} with seed {summary['seed']}."
    )
