"""Tables of areas, which stand in place of farms where those are invented."""

from collections.abc import Mapping

import pandas as pd

from farmspread.report.words import percent, roughly


def size_in_words(areas: pd.DataFrame) -> str:
    return f"{(areas['x_max'] - areas['x_min']).max():g} km square"


def areas_table(areas: pd.DataFrame, expected: Mapping[str, str], days: int) -> pd.DataFrame:
    """`expected` has the columns of expected numbers, with their titles."""
    shown = {"Centre": areas["area"], "Rank": areas["rank"].astype(int)}
    if "region" in areas and areas["region"].nunique() > 1:
        shown["Region"] = areas["region"]
    shown |= {"Cases so far": areas["cases"], "Farms standing": areas["farms"].map("{:,.0f}".format)}
    shown |= {title: areas[name].map(roughly) for name, title in expected.items()}
    return pd.DataFrame(shown | {"Chance for one farm": areas[f"p_infected_{days}_days"].map(percent)})
