"""Places written as text: British grid references, and degrees with minutes, seconds or a compass letter."""

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Texts

_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = (
    rf"^(?P<before>[-NSEW])? *(?P<degrees>{_PART}) *[°º:]? *(?:(?P<minutes>{_PART}) *['′’:]? *"
    rf"(?:(?P<seconds>{_PART}) *(?:[\"″”]|'')? *)?)?(?P<after>[NSEW])?$"
)


def from_grid_references(texts: Texts) -> tuple[Floats, Floats]:
    """Metres east and north of the middle of each square, such as NY 123 456. NaN where it is not one."""
    text = pd.Series(texts, dtype="str").str.replace(" ", "").str.upper()
    text = text.where(text.str.fullmatch(r"[HJNOST][A-HJ-Z](\d\d){2,5}"))
    major, minor = (text.str[k].map({letter: n for n, letter in enumerate(_LETTERS)}).to_numpy(float) for k in (0, 1))
    digits = text.str[2:]
    squares = 10 ** (digits.str.len().to_numpy(float) // 2)  # across 100 km
    east, north = np.divmod(pd.to_numeric(digits).to_numpy(float), squares)
    return (
        1e5 * ((major % 5 - 2) * 5 + minor % 5 + (east + 0.5) / squares),
        1e5 * (19 - major // 5 * 5 - minor // 5 + (north + 0.5) / squares),
    )


def from_angles(texts: Texts) -> Floats:
    """Degrees, from such as 54°30'15"N or 3.2 W. NaN where it is not one."""
    parts = pd.Series(texts, dtype="str").str.upper().str.extract(_ANGLE)
    degrees, minutes, seconds = (
        pd.to_numeric(parts[name].str.replace(",", ".")).to_numpy(float) for name in ("degrees", "minutes", "seconds")
    )
    negative = parts[["before", "after"]].isin(["-", "S", "W"]).any(axis=1)
    angle = (degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600) * np.where(negative, -1, 1)
    return np.where((minutes >= 60) | (seconds >= 60), np.nan, angle)
