"""The verb `presets`."""

import pandas as pd

from farmspread.model.settings.presets import PUBLISHED


def presets() -> pd.DataFrame:
    """A row for each preset: its `name`, its `disease`, the `source` of its numbers, and their `limits`.

    >>> Scenario.preset(presets()["name"][0]) == Scenario.preset()
    True
    """
    rows = [(name, one.disease, one.source, one.limits) for name, one in PUBLISHED.items()]
    return pd.DataFrame(rows, columns=["name", "disease", "source", "limits"])
