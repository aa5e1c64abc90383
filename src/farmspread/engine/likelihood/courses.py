"""Draws a farm's course of infection to agree with what is known of it. Each draw has a log weight."""

import math

import numpy as np

from farmspread.engine.compile import Record, inline, inner
from farmspread.engine.likelihood.carriage import propose_arrival
from farmspread.engine.likelihood.detection import (
    draw_onset,
    found_at,
    infectious_days,
    is_watched,
    unrounded_infectious_days,
)
from farmspread.engine.likelihood.records import INSTANT, Augmented, Rules, Span
from farmspread.engine.likelihood.transmission import epoch_at, spell_at
from farmspread.engine.rates.course import (
    FIXED,
    INFECTIOUS,
    LATENT,
    REPORTED_PERIOD,
    Course,
    mean_infectious_days,
    on_clock,
    stretch,
)
from farmspread.engine.streams import Stream, branch, uniform

_TRIES = 200  # to pass a bound by chance, before a time is set on it
_TIED_DAYS = 0.1  # exact reports that tie are blurred by this, or imputation could not change which came first
_MISFIT = -60.0  # the log weight of a course that the periods do not allow, which serves only if no other will


@inline
def _period(rules: Rules, mean_days: float, stream: Stream, stage: int) -> float:
    return on_clock(rules.disease, mean_days * stretch(rules.disease, stream, stage), stream, stage)


@inline
def _waiting(rules: Rules, reported: float, stream: Stream) -> float:
    return _period(rules, epoch_at(rules, reported).reported_days, stream, REPORTED_PERIOD)


@inline
def _log_density(rules: Rules, days: float, mean_days: float) -> float:
    """Of a period that varies."""
    if mean_days == 0:
        return 0.0
    shape, size = rules.disease.shape, rules.disease.shape * days / mean_days
    return shape * math.log(size) - size - math.log(days) - math.lgamma(shape) if days > 0 else _MISFIT


@inline
def _report_span(outbreak: Augmented, index: int) -> tuple[float, float]:
    rules, reported = outbreak.rules, outbreak.evidence[index].reported
    if rules.disease.daily:
        return reported, reported + 1
    half = max(rules.blur / 2, INSTANT / 4 if outbreak.evidence[index].next_tied == index else _TIED_DAYS / 2)
    return reported - half, reported + half


@inline
def _as_usual(blur: float, time: float, usual: float) -> tuple[float, float]:
    """With fixed periods, the time within a recorded day follows from the event before."""
    if blur == 0:
        return time, 0.0
    return (usual, 0.0) if math.floor(usual) == math.floor(time) else (time, _MISFIT)


@inner
def _draw_infection(
    outbreak: Augmented, index: int, report: Span, infections: Span, onsets: Span, stream: Stream
) -> tuple[float, float, float, float]:
    """An infection, onset and report that lie within these spans, and their weight, which is 0 if none was found."""
    rules, disease = outbreak.rules, outbreak.rules.disease
    latent = _period(rules, disease.latent_days, stream, LATENT)
    arrival = propose_arrival(outbreak, index, branch(stream, 8))
    if arrival == np.inf:
        onsets = max(onsets[0], infections[0] + latent), min(onsets[1], infections[1] + latent)
        onset, reported, weight = draw_onset(outbreak, index, report, onsets, stream)
        return max(onset - latent, infections[0]), onset, reported, weight
    if not infections[0] <= arrival < infections[1]:
        return arrival, arrival, arrival, 0.0
    if disease.periods == FIXED or latent == 0 or report[1] == np.inf:
        onsets = max(onsets[0], arrival + latent), min(onsets[1], arrival + latent + INSTANT / 4)
        onset, reported, weight = draw_onset(outbreak, index, report, onsets, stream)
        return arrival, onset, reported, weight * 4 / INSTANT
    onset, reported, weight = draw_onset(outbreak, index, report, (max(onsets[0], arrival), onsets[1]), stream)
    return arrival, onset, reported, weight * math.exp(_log_density(rules, onset - arrival, disease.latent_days))


@inner
def _back(outbreak: Augmented, index: int, culled: float, stream: Stream) -> tuple[float, float, float, float]:
    """The infection, onset and report of a farm whose infection has no date, from its report or else its cull."""
    rules, known = outbreak.rules, outbreak.evidence[index]
    span, end, last_onset = _report_span(outbreak, index), known.reported, np.inf
    if math.isnan(known.reported):  # it was found by the cull's tests
        span, end, last_onset = (culled, np.inf), culled, culled + rules.disease.daily if known.tested else np.inf
    elif known.cull_blur and rules.disease.periods != FIXED:
        span = span[0], min(span[1], culled)
    infections, last_onset = (
        (known.since, culled if math.isnan(known.reported) else span[1]),
        min(last_onset, known.onset_by),
    )
    infected, onset, reported, weight = _draw_infection(
        outbreak, index, span, infections, (-np.inf, last_onset), stream
    )
    if weight > 0:
        return infected, onset, reported if rules.blur else end, math.log(weight)
    outbreak.farms[index].new_arrived = False
    latent = _period(rules, rules.disease.latent_days, stream, LATENT)
    days = latent + infectious_days(rules, known, epoch_at(rules, end), stream)
    infected = max(end - days, min(known.since, end))
    onset = infected + latent * (end - infected) / max(days, INSTANT)
    return infected, float(math.floor(onset)) if rules.disease.daily else onset, end, _MISFIT


@inner
def _between(rules: Rules, known: Record, infected: float, end: float, stream: Stream) -> tuple[float, float, float]:
    """The onset and report of a farm whose infection is known, and its report or else its cull, which is `end`."""
    disease, has_report = rules.disease, not math.isnan(known.reported)
    epoch, wait_days = epoch_at(rules, infected + disease.latent_days), epoch_at(rules, end).reported_days
    latent = disease.latent_days * stretch(disease, stream, LATENT)
    infectious = unrounded_infectious_days(rules, known, epoch, stream)
    waiting = wait_days * stretch(disease, stream, REPORTED_PERIOD) * (not has_report)
    if disease.periods == FIXED:  # the infectious period takes up any difference
        onset = min(infected + on_clock(disease, latent, stream, LATENT), end)
        usual = max(
            onset + on_clock(disease, infectious, stream, INFECTIOUS),
            end - on_clock(disease, waiting, stream, REPORTED_PERIOD),
        )
        return onset, end if has_report else usual if usual <= end + INSTANT else np.inf, 0.0
    scale = (end - infected) / max(latent + infectious + waiting, 1e-300)
    onset = infected + on_clock(disease, latent * scale, stream, LATENT)
    reported = max(end - on_clock(disease, waiting * scale, stream, LATENT), onset)
    # Gamma periods that are scaled to fit follow their conditional law once they have this weight.
    size, stages = 0.0, 0
    means = (disease.latent_days, mean_infectious_days(known, epoch.infectious_days) + known.late_days, wait_days)
    for stage, days in enumerate((latent, infectious, waiting)):
        if days > 0:
            size, stages = size + days * scale / means[stage], stages + 1
    log_weight = disease.shape * (stages * math.log(size) - size) - math.log(end - infected) if size > 0 else 0.0
    return min(onset, end), min(reported, end), log_weight


@inner
def _onward(
    outbreak: Augmented, index: int, infected: float, culled: float, stream: Stream
) -> tuple[float, float, float]:
    """The onset and report of a farm whose infection has a date."""
    rules, known, disease = outbreak.rules, outbreak.evidence[index], outbreak.rules.disease
    onset = infected + _period(rules, disease.latent_days, stream, LATENT)
    usual = min(
        onset + infectious_days(rules, known, epoch_at(rules, onset), stream), found_at(outbreak, index, onset, np.inf)
    )
    if math.isnan(known.reported):
        if math.isnan(culled) or known.least_reported >= known.culled:
            return onset, usual, _MISFIT if known.tested and onset > culled else 0.0
        return _between(rules, known, infected, culled, stream)
    if disease.periods != FIXED and disease.latent_days > 0 and is_watched(outbreak, index):
        span = _report_span(outbreak, index)
        onset, reported, weight = draw_onset(outbreak, index, span, (infected, np.inf), stream)
        unrounded = onset - infected + (uniform(stream, 10) - uniform(stream, 11)) * disease.daily
        if weight > 0:
            log_weight = math.log(weight) + _log_density(rules, unrounded, disease.latent_days)
            return onset, reported if rules.blur else known.reported, log_weight
    reported = max(known.reported + (uniform(stream, 9) - 0.5) * rules.blur, infected)
    misfit = _MISFIT if disease.periods != FIXED and (is_watched(outbreak, index) or reported == infected) else 0.0
    if disease.periods == FIXED:
        reported, misfit = _as_usual(rules.blur, reported, usual)
    onset, reported, log_weight = _between(rules, known, infected, reported, stream)
    return onset, reported, log_weight + misfit


@inner
def _removal(rules: Rules, known: Record, reported: float, culled: float, stream: Stream) -> tuple[float, float]:
    """The time of a reported farm's cull, which is known but perhaps for the time of day."""
    if known.cull_blur == 0:
        return max(culled, reported), 0.0
    log_weight = _log_density(rules, culled - reported, epoch_at(rules, reported).reported_days)
    if rules.disease.periods == FIXED or epoch_at(rules, reported).reported_days == 0:
        culled, log_weight = _as_usual(known.cull_blur, culled, reported + _waiting(rules, reported, stream))
    return max(culled, reported), log_weight


@inner
def draw_case(outbreak: Augmented, index: int, stream: Stream) -> tuple[Course, float]:
    """For a farm that is known to be infected."""
    rules, known = outbreak.rules, outbreak.evidence[index]
    infected, onset, reported, culled, waiting, log_weight = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for attempt in range(1 if known.steady else _TRIES):
        luck, outbreak.farms[index].new_prompted = branch(stream, attempt), False
        culled = known.culled + (uniform(luck, 8) - 0.5) * known.cull_blur
        if math.isnan(known.infected):
            infected, onset, reported, log_weight = _back(outbreak, index, culled, luck)
        else:
            infected = propose_arrival(outbreak, index, branch(luck, 8)) if rules.blur else np.inf
            infected = known.infected + (uniform(luck, 7) - 0.5) * rules.blur if infected == np.inf else infected
            if known.cull_blur and rules.disease.periods == FIXED and math.isnan(known.reported):
                culled = _usual_cull(rules, known, infected, culled, luck)
            culled = infected if culled < infected else culled
            onset, reported, log_weight = _onward(outbreak, index, infected, culled, luck)
            log_weight += _MISFIT * (onset >= known.onset_by)
        waiting = _waiting(rules, reported, luck)
        unrecorded = math.isnan(known.reported) and math.isnan(culled)
        if unrecorded and known.leaves <= min(reported, rules.horizon):
            return (infected, onset, np.inf, _leaving(rules, known.leaves)), log_weight
        if reported >= min(known.least_reported, _or_never(culled)) and reported + waiting >= known.least_culled:
            break
    if known.least_reported >= known.culled:
        return (infected, onset, np.inf, culled), log_weight
    reported = max(reported, known.least_reported)
    if math.isnan(culled):
        culled = max(reported + waiting, known.least_culled)
    elif not math.isnan(known.reported):
        culled, log_waiting = _removal(rules, known, reported, culled, branch(stream, _TRIES))
        log_weight += log_waiting
    return (infected, onset, reported, culled), log_weight


@inline
def _or_never(time: float) -> float:
    return np.inf if math.isnan(time) else time


@inline
def _usual_cull(rules: Rules, known: Record, infected: float, culled: float, stream: Stream) -> float:
    onset = infected + rules.disease.latent_days
    reported = onset + infectious_days(rules, known, epoch_at(rules, onset), stream)
    return _as_usual(known.cull_blur, culled, reported + _waiting(rules, reported, stream))[0]


@inline
def _leaving(rules: Rules, leaves: float) -> float:
    """A batch that leaves with the last day is gone when a forecast begins."""
    return min(leaves, rules.horizon - INSTANT)


@inner
def draw_undetected(outbreak: Augmented, index: int, within: Span, stream: Stream) -> tuple[Course, float]:
    """A course that begins within a span, and is not reported before a cull, the batch's leaving or the horizon."""
    rules, known = outbreak.rules, outbreak.evidence[index]
    since, leaves, batches = pick_batch(outbreak, index, stream)
    is_culled = known.culled < leaves
    end, blind_days = (known.culled, known.blind_days) if is_culled else (min(leaves, rules.horizon), 0.0)
    onsets = end + rules.disease.daily if known.tested and is_culled else -np.inf, np.inf
    infections = max(since, within[0]), min(end - blind_days, within[1])
    infected, onset, reported, weight = _draw_infection(outbreak, index, (end, np.inf), infections, onsets, stream)
    log_weight = math.log(weight * batches) if weight * batches > 0 else -np.inf
    if is_culled or leaves <= rules.horizon:
        return (infected, onset, np.inf, end if is_culled else _leaving(rules, leaves)), log_weight
    return (infected, onset, reported, reported + _waiting(rules, reported, stream)), log_weight


@inline
def pick_batch(outbreak: Augmented, index: int, stream: Stream) -> tuple[float, float, int]:
    """The start and leaving of any one of a farm's batches in the outbreak, and how many there are."""
    since, leaves, count, culled = np.inf, np.inf, 0, _or_never(outbreak.evidence[index].culled)
    for k in range(outbreak.farms[index].spell, spell_at(outbreak, index, np.inf) + 1):
        spell = outbreak.spells[k]
        if spell.since < culled and spell.end >= spell.leaves > outbreak.rules.start:
            count += 1
            if uniform(branch(stream, 7), count) * count < 1:
                since, leaves = spell.since, spell.leaves
    return since, leaves, count
