"""The papers' scenarios."""

import math
from typing import Any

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
