"""The papers' scenarios, and other published sets of parameters."""

import math
from typing import Any, NamedTuple

# Cumbria's values in Tildesley et al. 2008, as given in the code of Hill et al. 2022.
_CUMBRIA = {
    "cattle": {
        "susceptibility": 5.7,
        "susceptibility_power": 0.41,
        "transmissibility": 8.2e-4,
        "transmissibility_power": 0.42,
    },
    "sheep": {
        "susceptibility": 1.0,
        "susceptibility_power": 0.20,
        "transmissibility": 8.3e-4,
        "transmissibility_power": 0.49,
    },
}
_TRACING = {"dangerous_contacts": {"enabled": True}}
_TILDESLEY = {
    "species": _CUMBRIA,
    "kernel": {"shape": "uk2001"},
    "disease": {"clock": "daily", "periods": "fixed", "reported_days": 1.0},
    "control": _TRACING,
}

DEFAULT_PRESET = "werkman2016"
PRESETS: dict[str, dict[str, Any]] = {
    "werkman2016": {
        "species": _CUMBRIA,
        "kernel": {"shape": "power", "height": 0.12, "scale_km": 1.0, "exponent": 3.0},
    },
    # This paper culls a whole ring within 48 hours. The limit of 100 farms a day is the 2012 paper's.
    "tildesley2010": _TILDESLEY | {"control": _TRACING | {"ring_cull": {"farms_per_day": math.inf}}},
    "tildesley2012": _TILDESLEY | {"seeding": {"farms": 5, "within_km": 5.0}},
}


class Published(NamedTuple):
    """A preset, with where its numbers were read and what they do not cover."""

    disease: str
    source: str
    limits: str
    settings: dict[str, Any]


def in_proportion(susceptibility: float, transmissibility: float, **more: str) -> dict[str, Any]:
    """A species whose powers are 1."""
    powers = {"susceptibility_power": 1.0, "transmissibility_power": 1.0}
    return {"susceptibility": susceptibility, "transmissibility": transmissibility, **powers, **more}


def _steps(chances: dict[float, float]) -> dict[str, Any]:
    """A kernel that gives these daily chances up to these distances. Each step takes the last millimetre."""
    starts = [0.0, *chances][:-1]
    distances = [km for start, end in zip(starts, chances, strict=True) for km in (start, round(end - 1e-6, 6))]
    rates = [-math.log1p(-chance) for chance in chances.values() for _ in range(2)]
    return {"shape": "table", "distances_km": distances, "values": rates}


_UK_2001 = "Foot-and-mouth, UK 2001"
_CUMBRIA_SOURCE = "The herds' values are Cumbria's in Tildesley et al. 2008, read in the code of Hill et al. 2022."
_CUMBRIA_LIMITS = "Fitted to cattle and sheep in Cumbria, after movements were banned."
_INFERRED_KERNEL = "The kernel's form and height are inferred from public code."
_LOGGED = in_proportion(1.0, 1.0, herd_size="log")

PUBLISHED = {
    "werkman2016": Published(
        _UK_2001, f"Werkman et al. 2016. {_CUMBRIA_SOURCE}", _CUMBRIA_LIMITS, PRESETS["werkman2016"]
    ),
    **{
        name: Published(_UK_2001, f"{paper}. {_CUMBRIA_SOURCE}", f"{_CUMBRIA_LIMITS} {_INFERRED_KERNEL}", PRESETS[name])
        for name, paper in {
            "tildesley2010": "Tildesley et al. 2010",
            "tildesley2012": "Tildesley and Ryan 2012",
        }.items()
    },
    "tildesley2006": Published(
        _UK_2001,
        "Tildesley et al. 2006, read in program 7.6 of Keeling and Rohani.",
        "Rates are in proportion to herd size, which fits 2001 less well than the later powers do. The periods, "
        "tracing and seeding are those of tildesley2010. The kernel's form is inferred from public code.",
        _TILDESLEY
        | {
            "species": {"cattle": in_proportion(10.5, 7.7e-7), "sheep": in_proportion(1.0, 5.1e-7)},
            "kernel": {"shape": "uk2001", "height": 0.3093},
        },
    ),
    "hpai-netherlands-2003": Published(
        "Avian influenza, Netherlands 2003",
        "Boender et al. 2007, read in README.md of github.com/elisabeninca/spatial_modelling.",
        "All farms are alike, so give poultry farms only. The source has no latent period and no wait for the cull: "
        "a farm is infectious at once, and is reported as it is removed.",
        {
            "species": {},
            "kernel": {"shape": "power", "height": 0.002, "scale_km": 1.9, "exponent": 2.1},
            "disease": {"periods": "gamma", "gamma_shape": 10.0}
            | {"latent_days": 0.0, "infectious_days": 7.0, "reported_days": 0.0},
        },
    ),
    "fmd-japan-2010": Published(
        "Foot-and-mouth, Japan 2010",
        "Hayama and others, read in src/common_functions.cpp and src/Grid.cpp of github.com/p-robot/gridsim.",
        "The periods are those of gridsim's example, and were not estimated for Japan. Cattle and pigs count alike, "
        "each by the logarithm of its own herd; gridsim takes that of a farm's total. gridsim also multiplies "
        "transmissibility by 10, which is left out here. To match it, set kernel.height = 0.0074.",
        {
            "species": {"cattle": _LOGGED, "pigs": _LOGGED},
            "kernel": {"shape": "offset-power", "height": 0.00074, "scale_km": 0.58, "exponent": 2.47},
            "disease": {"clock": "daily", "periods": "fixed"}
            | {"latent_days": 4.0, "infectious_days": 5.0, "reported_days": 1.0},
        },
    ),
    "fmd-thailand-2016": Published(
        "Foot-and-mouth, Thailand 2016-17, not culled",
        "Chanchaidechachai, in the kernel without trade and the baseline model of "
        "github.com/AnnThanicha/FMD-outbreak-simulate.",
        "Fitted to one district. All farms are alike, recover, and are found as soon as its dairy farms were. The "
        "source's latent period and time to detection are fixed, but here they vary as its infectious period does.",
        {
            "species": {},
            "kernel": {"shape": "power", "height": 0.0053784, "scale_km": 0.1878576, "exponent": 1.5625178},
            # Found 5 days after infection, and infectious for a gamma time of shape 3.0262817 and rate 0.1377417.
            "disease": {"clock": "daily", "periods": "gamma", "gamma_shape": 3.0262817}
            | {"latent_days": 3.0, "infectious_days": 2.0, "reported_days": round(3.0262817 / 0.1377417 - 2, 2)},
            "control": {"culling": {"enabled": False}},
        },
    ),
    "asf-denmark": Published(
        "African swine fever, Denmark",
        "The model DTU-DADS-ASF, in ASFoptions.R of github.com/THalasa/DTU-DADS-ASF.",
        "Assumed by its authors, not fitted. It is local spread alone, so add movements, and give pig farms only. "
        "The source scales these chances by the infection within a herd, and has no periods for a whole farm. Those "
        "here are of foot-and-mouth: set disease.latent_days, infectious_days and reported_days.",
        {
            "species": {},
            "kernel": _steps({0.1: 0.1, 0.5: 0.006, 1.0: 0.002, 2.0: 0.000015}),
            "disease": {"clock": "daily"},
        },
    ),
}
