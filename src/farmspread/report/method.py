"""A scenario and a landscape in words, for the foot of every report."""

from collections.abc import Mapping
from typing import Any

from farmspread.model.scenario import Scenario
from farmspread.report.words import amount, count, listing, percent


def scenario_of(summary: Mapping[str, Any]) -> Scenario:
    return Scenario.from_dict(summary["scenario"])


def landscape_in_words(about: Mapping[str, Any]) -> str:
    farms = f"{count(about['farms'], 'farm')} in {about['name']}"
    if about["kind"] == "cells":
        return f"{farms}, counted in {about['cell_km']:g} km cells" + (" by herd size" if about["classes"] > 1 else "")
    return f"{farms}, on {count(about['landscapes'], 'landscape')}" if about["kind"] == "ensemble" else farms


def seeding_in_words(scenario: Scenario) -> str:
    seeding = scenario.seeding
    if seeding.ids:
        return f"farm {seeding.ids[0]}" if len(seeding.ids) == 1 else f"{len(seeding.ids)} chosen farms"
    if seeding.farms == 1:
        return "one random farm"
    near = "" if seeding.within_km is None else f" within {seeding.within_km:g} km of one of them"
    return f"{seeding.farms} random farms{near}"


def control_in_words(scenario: Scenario) -> str:
    control = scenario.control
    ring, vaccine = control.ring_cull, control.vaccination
    measures = {
        "culling of reported farms": True,
        "culling of dangerous contacts": control.dangerous_contacts.enabled,
        f"{ring.radius_km:g} km ring culling": ring.radius_km,
        f"{vaccine.radius_km:g} km ring vaccination at {percent(vaccine.efficacy)} efficacy": vaccine.radius_km,
        **{f"a {zone.radius_km:g} km {name} zone": zone.radius_km for name, zone in control.zones.items()},
        "a movement standstill": control.standstill.enabled,
        "tracing of movements": control.movement_tracing.enabled,
    }
    return listing([measure for measure, used in measures.items() if used])


def model_in_words(scenario: Scenario) -> str:
    disease, kernel = scenario.disease, scenario.kernel
    herds = f"the {listing(list(scenario.species))} on both farms and " if scenario.species else ""
    exponent = f", exponent {amount(kernel.exponent)}" if kernel.exponent else ""
    return (
        f"An infectious farm infects another at a rate that depends on {herds}the distance between them, by the "
        f"{kernel.shape} kernel (height {amount(kernel.height)}, scale {amount(kernel.scale_km)} km{exponent}). "
        f"Its latent, infectious and reported periods are {disease.periods}, with means of {disease.latent_days:g}, "
        f"{disease.infectious_days:g} and {disease.reported_days:g} days, on a {disease.clock} clock."
    )


def provenance(summary: Mapping[str, Any]) -> str:
    return (
        "Intervals marked ± are 95% Monte Carlo intervals: they shrink with more replicates, and say nothing of "
        "whether the model and its parameters suit this disease and place. "
        f"Made by farmspread {summary['versions']['farmspread']} with seed {summary['seed']}."
    )
