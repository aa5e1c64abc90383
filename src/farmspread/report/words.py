"""Numbers as a reader wants them."""

import math

from farmspread.simulation.sharing import errors_in_95


def amount(value: float | None) -> str:
    """To three significant figures, or whole."""
    if value is None or math.isnan(value):
        return "n/a"
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size and math.isfinite(value):
            return f"{amount(value / size)} {name}"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value + 0.0:.3g}"


def roughly(value: float) -> str:
    """To two significant figures."""
    return amount(float(f"{value:.2g}"))


def percent(share: float | None) -> str:
    """Never 0% or 100% unless it is."""
    if share is None or math.isnan(share):
        return "n/a"
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}" if 0 < abs(share) < 0.095 or 0.99 < share < 1 else f"{share:.0%}"


def with_error(mean: float, se: float | None, starts: int | None = None) -> str:
    """With the half-width of its 95% Monte Carlo interval. `starts` is a summary's `independent_starts`."""
    return amount(mean) if se is None or math.isnan(se) else f"{amount(mean)} ± {roughly(errors_in_95(starts) * se)}"


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def listing(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
