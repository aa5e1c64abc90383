"""What a setting is called in a sentence."""

import re

# By pattern, in which each * is a name of the user's. A key that is not here is shown as it is.
_NAMES = {
    "background_per_day": "the background rate per farm per day",
    "drift_step": "the usual weekly change in log transmission",
    "drift_trend": "the share of a week's change that carries on",
    "frailty_variance": "the variance of unseen differences between farms",
    "kernel.height": "the kernel height",
    "kernel.scale_km": "the kernel scale in km",
    "kernel.exponent": "the kernel exponent",
    "species.*.susceptibility": "{} susceptibility",
    "species.*.transmissibility": "{} transmissibility",
    "species.*.susceptibility_power": "the power of herd size in {} susceptibility",
    "species.*.transmissibility_power": "the power of herd size in {} transmissibility",
    "disease.latent_days": "the latent period in days",
    "disease.infectious_days": "the infectious period in days",
    "disease.reported_days": "the reported period in days",
    "disease.after_report_factor": "the factor on spread after a report",
    "spillover.per_day": "spill-over per farm per day",
    "spillover.until_day": "the day on which spill-over stops",
    "spillover.species.*": "the spill-over factor for {}",
    "spillover.regions.*": "the spill-over factor in {}",
    "spillover.areas.*.factor": "the spill-over factor in the area {}",
    "movements.infectious_chance": "the chance that a movement from an infectious farm infects",
    "movements.exposed_chance": "the chance that a movement from an exposed farm infects",
    "control.culling.enabled": "the culling of reported farms",
    "control.culling.farms_per_day": "the cull capacity in farms a day",
    "control.culling.tested": "the testing of pre-emptive culls",
    "control.dangerous_contacts.enabled": "the culling of dangerous contacts",
    "control.ring_cull.radius_km": "the ring culling radius in km",
    "control.ring_cull.delay_days": "the delay before a ring is culled in days",
    "control.ring_cull.farms_per_day": "the farms culled in rings each day",
    "control.vaccination.efficacy": "the vaccine's efficacy",
    "control.vaccination.doses_per_day": "the doses given each day",
    "disease.first_report_delay_days": "the delay of the first report in days",
    "costs.per_head.*": "the cost per head of {}",
    "costs.per_*": "the cost per {}",
    "control.ring_cull.species": "the species culled in rings",
    "control.vaccination.radius_km": "the vaccination radius in km",
    "control.standstill.enabled": "the standstill",
    "control.zones.*.spread_factor": "the factor on spread in the {} zone",
}


def setting_in_words(key: str) -> str:
    if changed := re.fullmatch(r"changes\.([^.]+)\.set\.(.+)", key):
        return setting_in_words(changed[2].strip("\"'")) + f" after the change {changed[1]}"
    if regional := re.fullmatch(r"regions\.([^.]+)\.(.+)", key):
        return f"{setting_in_words(regional[2])} in {regional[1]}"
    for pattern, words in _NAMES.items():
        if found := re.fullmatch(re.escape(pattern).replace(r"\*", "(.+)"), key):
            return words.format(*found.groups())
    return key


def setting_label(key: str) -> str:
    """For an axis, a table or a headline."""
    words = setting_in_words(key).removeprefix("the ")
    return words if words == key else words[0].upper() + words[1:]
