"""What a study found, as plain data that can be saved, loaded and drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """`summary` is what summary.json holds. `tables` are the other files of the folder, by name without suffix."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
