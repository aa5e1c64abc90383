"""When a farm is reported: at the end of its infectious period, or sooner if a zone's surveillance finds it."""

import math

import numpy as np

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.likelihood.records import Augmented, Rules, Span
from farmspread.engine.rates.course import INFECTIOUS, mean_infectious_days, on_clock, stretch
from farmspread.engine.streams import Stream, uniform


@inline
def unrounded_infectious_days(rules: Rules, known: Record, epoch: Record, stream: Stream) -> float:
    days = mean_infectious_days(known, epoch.infectious_days)
    return days * stretch(rules.disease, stream, INFECTIOUS) + known.late_days


@inline
def infectious_days(rules: Rules, known: Record, epoch: Record, stream: Stream) -> float:
    """Of a farm whose onset is in this epoch."""
    return on_clock(rules.disease, unrounded_infectious_days(rules, known, epoch, stream), stream, INFECTIOUS)


@inline
def is_watched(outbreak: Augmented, index: int) -> bool:
    return outbreak.conditions.first_watch[index] < outbreak.conditions.first_watch[index + 1]


@inner
def found_at(outbreak: Augmented, index: int, onset: float, before: float) -> float:
    """When surveillance that began before a time would find a farm."""
    soonest = np.inf
    for k in range(outbreak.conditions.first_watch[index], outbreak.conditions.first_watch[index + 1]):
        watch = outbreak.conditions.watches[k]
        time = max(onset + watch.after_days, watch.start)
        soonest = min(soonest, time if time < watch.end and watch.start < before else np.inf)
    return soonest


@inner
def _latest_onset(outbreak: Augmented, index: int, time: float) -> float:
    """Surveillance finds a farm before a time if, and only if, its onset is before this."""
    latest = -np.inf
    for k in range(outbreak.conditions.first_watch[index], outbreak.conditions.first_watch[index + 1]):
        watch = outbreak.conditions.watches[k]
        if watch.start < time:
            latest = max(latest, min(time, watch.end) - watch.after_days)
    return latest


@inner
def draw_onset(
    outbreak: Augmented, index: int, report: Span, onsets: Span, stream: Stream
) -> tuple[float, float, float]:
    """Draw an infectious period, and then evenly one of the `onsets` that put the report within its span.

    Return the onset, the report, and the length of time from which the onset was drawn. That is the weight of the draw.
    """
    rules, known = outbreak.rules, outbreak.evidence[index]
    least, most = _latest_onset(outbreak, index, report[0]), _latest_onset(outbreak, index, report[1])
    onset, days, total = 0.0, 0.0, 0.0
    for k in range(len(rules.epochs)):
        epoch = rules.epochs[k]
        own = infectious_days(rules, known, epoch, stream)
        first = max(report[0] - own, least, epoch.start, onsets[0])
        length = min(max(report[1] - own, most), epoch.end, onsets[1]) - first
        if length > 0:
            total += length
            if uniform(stream, 16 + k) * total <= length:
                onset, days = first + length * uniform(stream, 6), own
    onset = float(math.floor(onset)) if rules.disease.daily else onset
    unprompted = min(onset + days, found_at(outbreak, index, onset, known.reported))
    outbreak.farms[index].new_prompted = total > 0 and unprompted >= report[1] and report[1] < np.inf
    return onset, min(onset + days, found_at(outbreak, index, onset, np.inf)), total


@inline
def lacks_first_report(outbreak: Augmented, index: int) -> bool:
    """Whether a case's new course would leave all the cases tied with it found through each other's zones."""
    other = outbreak.evidence[index].next_tied
    while other != index and outbreak.farms[other].prompted:
        other = outbreak.evidence[other].next_tied
    return other == index and outbreak.farms[index].new_prompted
