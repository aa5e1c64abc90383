"""What a source can reach: nearby farms one by one, and far ones in groups.

A group counts as its mean susceptibility in each slice of time, half at each of two distances. They have the mean and
variance of its farms' squared distances. That errs only in the exposure that far farms escape.
"""

import math

from farmspread.engine.compile import Array, compiled, inline, inner
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.likelihood.records import Augmented
from farmspread.engine.likelihood.transmission import node_of, node_of_squared

_WIDEST = 0.3  # a group's radius, as a share of its distance. At 0.45, fast outbreaks' kernels came out too narrow


@inner
def _survey(outbreak: Augmented, source: int) -> tuple[int, int]:
    """List the near targets at the start of `glimpses`, and the far groups at its end. Return where they part."""
    targets, own, sights = outbreak.conditions.targets, outbreak.farms[source], outbreak.glimpses
    near, far, number = 0, len(sights), 0
    while number < len(targets.groups):
        group = targets.groups[number]
        dx, dy, shrink = group.x - own.x, group.y - own.y, group.shrink * own.shrink
        if group.squared_radius < _WIDEST**2 * (dx * dx + dy * dy):
            mean = dx * dx + dy * dy + group.xx + group.yy
            spread = 2 * math.sqrt(max(dx * dx * group.xx + 2 * dx * dy * group.xy + dy * dy * group.yy, 0.0))
            for squared in (mean - spread, mean + spread):
                far -= 1
                sights[far].item = number
                sights[far].node, sights[far].share = node_of_squared(squared * shrink)
            number = group.after
            continue
        number += 1
        for k in range(group.first, group.last if group.after == number else 0):
            sights[near].item = k
            sights[near].node, sights[near].share = node_of(own, outbreak.farms[targets.farm[k]])
            near += targets.farm[k] != source
    return near, far


@compiled
def store_surroundings(data: Augmented, likeliest: Array, sights: Array) -> int:
    """Keep those of as many of the farms as `sights` has room for, set their `views`, and return the room used."""
    outbreak, used = by_reference(data), 0
    for source in likeliest:
        near, far = _survey(outbreak, source)
        count = near + len(data.glimpses) - far
        if used + count > len(sights):
            break
        for k in range(count):
            sights[used + k] = data.glimpses[k if k < near else far + k - near]
        data.views[source, 0], data.views[source, 1], data.views[source, 2] = used, used + near, used + count
        used += count
    return used


@inline
def is_stored(outbreak: Augmented, source: int) -> bool:
    return outbreak.views[source, 0] >= 0


@inline
def look_around(outbreak: Augmented, source: int) -> tuple[int, int, int, int]:
    """Where its near targets and its far groups begin and end: in `sights` if it `is_stored`, or else `glimpses`."""
    if is_stored(outbreak, source):
        return (
            outbreak.views[source, 0],
            outbreak.views[source, 1],
            outbreak.views[source, 1],
            outbreak.views[source, 2],
        )
    near, far = _survey(outbreak, source)
    return 0, near, far, len(outbreak.glimpses)
