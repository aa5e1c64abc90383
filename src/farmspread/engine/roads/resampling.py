"""Samples without replacement that take a set share from each stratum."""

from farmspread.engine.compile import Array, compiled
from farmspread.engine.streams import branch, uniform


@compiled
def stratified_means(values: Array, start: Array, drawn_by: Array, seed: int, means: Array) -> None:
    """Fill `means` with those of random samples. This shuffles `values` within strata.

    Stratum s is `values[start[s]:start[s + 1]]`. The strata up to and including s give `drawn_by[s]` values between
    them. Fractions are rounded up or down at random, so that each stratum gives its share on average.
    """
    for sample in range(len(means)):
        stream = branch(seed, sample)
        offset, drawn, total = uniform(stream, 0), 0, 0.0
        for stratum in range(len(drawn_by)):
            place, end = start[stratum], start[stratum + 1]
            while drawn + offset < drawn_by[stratum] and place < end:
                drawn += 1
                chosen = min(place + int(uniform(stream, drawn) * (end - place)), end - 1)
                values[place], values[chosen] = values[chosen], values[place]
                total += values[place]
                place += 1
        means[sample] = total / drawn
