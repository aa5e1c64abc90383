"""Moving the clock on, with the infections that happen meanwhile."""

from math import inf as NEVER

import numpy as np

OUTSIDE = -1


def local_rates(outbreak, sources):
    disease = outbreak.disease
    rates, curve = outbreak.pair_rates(sources), np.array(disease.infectiousness_curve or [1])
    age = np.minimum((outbreak.now - outbreak.infected[sources] + 1e-9).astype(int), len(curve) - 1)
    rates *= (curve[age] * np.where(outbreak.reported[sources] < NEVER, disease.after_report_factor, 1))[:, None]
    if outbreak.zones.until:
        factor = outbreak.zones.spread_factor()
        rates *= np.minimum(factor[sources, None], factor)
    return rates * outbreak.uninfected()


def spillover_rates(outbreak):
    if outbreak.now >= outbreak.phase.spillover_ends:
        return np.zeros(outbreak.world.size)
    sus, usual = outbreak.sus_and_tran()[0], outbreak.unprotected()[0]
    return outbreak.phase.spillover * outbreak.uninfected() * sus / np.where(usual > 0, usual, 1)


def is_stopped(outbreak, sender, receiver):
    ban = outbreak.control.standstill
    start = max(outbreak.first_report + ban.delay_days, outbreak.changes.standstill_since)
    if not (ban.enabled and start <= outbreak.now < start + ban.duration_days):
        return False
    covered = ban.where == "everywhere" or outbreak.now < outbreak.zones.last_day()[[sender, receiver]].max()
    return covered and outbreak.random.random() < ban.compliance


def move(outbreak, sender, receiver):
    """Whether the movement takes place and carries infection."""
    spread, reported = outbreak.world.scenario.movements, outbreak.reported[sender] < NEVER
    if not outbreak.carrying()[sender] or (reported and spread.stop_at_report):
        return False
    if is_stopped(outbreak, sender, receiver):
        return False
    if not reported:
        outbreak.sent.append((sender, receiver))
    chance = spread.infectious_chance if outbreak.onset[sender] <= outbreak.now else spread.exposed_chance
    chance *= outbreak.disease.after_report_factor if reported else 1
    (sus, tran), (usual_sus, usual_tran) = outbreak.sus_and_tran(), outbreak.unprotected()
    if not usual_sus[receiver] or not outbreak.uninfected()[receiver]:
        return False
    left = tran[sender] / usual_tran[sender] if usual_tran[sender] else 1
    return outbreak.random.random() < chance * left * sus[receiver] / usual_sus[receiver]


def pick(random, weights):
    return np.searchsorted(np.cumsum(weights), random.random() * weights.sum(), side="right")


def infect_from(outbreak, farm, source):
    outbreak.infect(farm, source, "spillover" if source == OUTSIDE else "local")


def step_day(outbreak, end):
    """Farms infected today may pass it on today, if their latent period is 0 or exposed movements infect."""
    world, random = outbreak.world, outbreak.random
    senders, outside = np.flatnonzero(outbreak.carrying()), spillover_rates(outbreak)
    while len(senders) or outside.any():
        sources = senders[outbreak.onset[senders] <= outbreak.now]
        rates, sources = np.vstack([local_rates(outbreak, sources), outside]), [*sources, OUTSIDE]
        moved = {}
        own = np.flatnonzero(np.isin(world.senders, senders)) if len(world.senders) else world.senders
        values = world.values[own]
        for row in np.repeat(own, random.poisson(values) if world.rates else values == outbreak.now):
            sender, receiver = world.senders[row], world.receivers[row]
            if move(outbreak, sender, receiver):
                time = random.random() if world.rates else 0
                moved[receiver] = min(moved.get(receiver, (1, 0)), (time, sender))
        with np.errstate(divide="ignore"):
            first_contact = random.exponential(size=world.size) / rates.sum(axis=0)
        senders, outside = np.array(sorted({*np.flatnonzero(first_contact < 1), *moved}), dtype=int), outside * 0
        for farm in senders:
            if farm in moved and moved[farm][0] < first_contact[farm]:
                outbreak.infect(farm, moved[farm][1], "movement")
            else:
                infect_from(outbreak, farm, sources[pick(random, rates[:, farm])])
        if len(senders):
            outbreak.report_what_is_due()
    outbreak.now += 1


def next_fixed_time(outbreak, movement_days):
    """Rates are constant until then."""
    carrying, ages = outbreak.carrying(), np.arange(len(outbreak.disease.infectiousness_curve))
    times = [
        [outbreak.day + 1, outbreak.phase.spillover_ends, *outbreak.changes.due.values()],
        [*(time for time, _ in outbreak.visits), *outbreak.culling.due_times()],
        movement_days,
        *(times[carrying] for times in (outbreak.onset, outbreak.report_times(), outbreak.recovers)),
        outbreak.vaccination.immune_from,
        (outbreak.infected[carrying, None] + ages).ravel(),
        *outbreak.zones.until.values(),
    ]
    times = np.concatenate(times)
    return times[times > outbreak.now].min()


def step_to_next_event(outbreak, end):
    """Gillespie's method."""
    world, random, carrying = outbreak.world, outbreak.random, outbreak.carrying()
    own = np.flatnonzero(carrying[world.senders])
    horizon = next_fixed_time(outbreak, [] if world.rates else world.values[own])
    sources = np.flatnonzero(carrying & (outbreak.onset <= outbreak.now))
    contacts = np.concatenate([local_rates(outbreak, sources).ravel(), spillover_rates(outbreak)])
    rates = np.concatenate([contacts, world.values[own] * world.rates])
    time = outbreak.now + random.exponential() / rates.sum() if rates.any() else NEVER
    outbreak.now = min(time, horizon)
    if outbreak.now > end:
        return
    if time >= horizon:
        moves = [] if world.rates else own[world.values[own] == outbreak.now]
        if len(moves):
            outbreak.update_conditions()  # a batch or a change of this moment comes before its movements
    elif (event := pick(random, rates)) < contacts.size:
        return infect_from(outbreak, event % world.size, [*sources, OUTSIDE][event // world.size])
    else:
        moves = [own[event - contacts.size]]
    for sender, receiver in zip(world.senders[moves], world.receivers[moves], strict=True):
        if move(outbreak, sender, receiver):
            outbreak.infect(receiver, sender, "movement")
