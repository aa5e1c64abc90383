"""Keeping users' text from running as a formula when a spreadsheet opens our CSV.

Such text is written behind an apostrophe, and so is text that already looks guarded. Reading takes one off.
"""

import pandas as pd

_RISKY = r"'*[ ]*[=+\-@\t\r]"
_NUMBER = r"[+\-]?\d+(\.\d+)?"


def guard(text: pd.Series) -> pd.Series:
    risky = text.str.match(_RISKY, na=False)
    if risky.any():
        risky &= ~text.str.fullmatch(_NUMBER, na=False)
    return text.mask(risky, "'" + text[risky]) if risky.any() else text


def unguard(text: pd.Series) -> pd.Series:
    guarded = text.str.match("'" + _RISKY, na=False)
    return text.mask(guarded, text[guarded].str[1:]) if guarded.any() else text
