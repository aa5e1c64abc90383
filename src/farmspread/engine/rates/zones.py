"""What zones do to local spread. The zones that hold a farm are the bits of a number."""

from farmspread.engine.compile import Array, inline


@inline
def zone_factor(zones: Array, of_source: int, of_target: int) -> float:
    """The lowest factor of the zones that hold either farm."""
    factor = 1.0
    for number in range(len(zones)):
        if (of_source | of_target) >> number & 1:
            factor = min(factor, zones[number].spread_factor)
    return factor
