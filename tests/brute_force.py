"""A slow simulator written straight from docs/model.md, sharing no code with the engine.

It keeps the rate between every pair of farms, and looks at every farm at every step.
"""

import math
from collections import deque

import numpy as np
import pandas as pd

NEVER = math.inf


def species_sums(herds, scenario, size, left=1.0):
    """Sus and Tran, when the vaccinated species count as `left` of their number."""
    sus, tran = np.zeros((2, size)) if scenario.species else np.full((2, size), left)
    for name, one in scenario.species.items():
        heads = herds[name] * (left if name in scenario.control.vaccination.species else 1)
        sus += one.susceptibility * heads**one.susceptibility_power * (heads > 0)
        tran += one.transmissibility * heads**one.transmissibility_power * (heads > 0)
    return np.array([sus, tran])


def mean_cell_kernel(kernel, cell_km, dx, dy, points=200):
    """By the midpoint rule, over the tent-shaped difference of two uniform points."""
    u = (np.arange(2 * points) + 0.5) / points - 1
    weights = (1 - abs(u)) / points
    return weights @ kernel(cell_km * np.hypot(dx + u[:, None], dy + u)) @ weights


class BruteForce:
    """`movements` are (sender, receiver, day) or, with `rates`, (sender, receiver, per day), by row."""

    def __init__(self, farms, scenario, cell_km=None, classes="size", distances=None, movements=(), rates=False):
        self.scenario, self.cell_km, self.size = scenario, cell_km, len(farms)
        self.rates, self.ids, table = rates, list(farms.ids), np.array(movements, dtype=float).reshape(-1, 3)
        self.senders, self.receivers, self.values = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]
        self.places = np.column_stack([farms.x_km, farms.y_km])
        vaccine = scenario.control.vaccination
        self.usual = species_sums(farms.herds, scenario, self.size)
        self.immune = species_sums(farms.herds, scenario, self.size, 1 - vaccine.efficacy)
        self.animals = sum((farms.herds[name] for name in scenario.species), np.zeros(self.size))
        self.doses = sum(farms.herds[name] for name in vaccine.species) if scenario.species else np.ones(self.size)
        if cell_km is None:
            straight = np.linalg.norm(self.places[:, None] - self.places, axis=2)
            self.kernel = scenario.kernel(straight if distances is None else distances)
            return
        self.cells = np.floor(self.places / cell_km).astype(int)
        large = [farms.herds[name] > np.median(farms.herds[name]) for name in scenario.species if classes == "size"]
        group = np.unique(np.column_stack([self.cells, *large]), axis=0, return_inverse=True)[1]
        for values in (*self.usual, *self.immune, self.animals, self.doses):
            values[:] = (np.bincount(group, values) / np.bincount(group))[group]
        offsets, pair = np.unique(abs(self.cells[:, None] - self.cells).reshape(-1, 2), axis=0, return_inverse=True)
        means = np.array([mean_cell_kernel(scenario.kernel, cell_km, *offset) for offset in offsets])
        self.kernel = means[pair].reshape(self.size, self.size)

    def simulate(self, replicates, seed):
        """The runs, and each farm's share of them in which it was infected and culled."""
        random = np.random.default_rng(seed)
        outbreaks = [Outbreak(self, random).run() for _ in range(replicates)]
        rows, infected, culled = zip(*outbreaks, strict=True)
        return pd.DataFrame(rows), np.array(infected), np.array(culled)


class Outbreak:
    def __init__(self, world, random):
        self.world, self.random, self.now = world, random, 0.0
        self.disease, self.control = world.scenario.disease, world.scenario.control
        self.daily = self.disease.clock == "daily"
        times = np.full((8, world.size), NEVER)
        self.infected, self.onset, self.usual_report, self.reported = times[:4]
        self.culled, self.dc_due, self.vaccinated, self.wait = times[4:]
        self.source, self.cause = np.full(world.size, -1), np.full(world.size, "", object)
        self.ring_queue, self.vaccine_queue, self.ringed, self.queued = deque(), deque(), set(), set()
        self.zones = [(zone, np.full(world.size, -NEVER)) for zone in self.control.zones.values()]
        self.first_report, self.sent, self.visits, self.by_movement = NEVER, [], [], set()
        self.day, self.ring_used, self.doses_left, self.stock = -1, 0, 0.0, self.control.vaccination.stock
        self.restricted_days = 0.0
        self.protected = random.random(world.size) < self.control.vaccination.efficacy
        self.places = world.places
        if world.cell_km:
            self.places = (world.cells + random.random((world.size, 2))) * world.cell_km

    def run(self):
        end = self.world.scenario.max_days or NEVER
        for farm in self.index_farms():
            self.infect(farm, -1)
        while True:
            self.act()
            if self.is_over():
                break
            before, step = self.now, self.step_day if self.daily else self.step_to_next_event
            until = np.max([until for _, until in self.zones], axis=0) if self.zones else None
            step(end)
            if self.zones:
                self.restricted_days += (np.minimum(until, min(self.now, end)) - before).clip(0) @ (
                    self.culled == NEVER
                )
            if self.now > end:
                break
        return self.outcome(end, until=[until for _, until in self.zones])

    def index_farms(self):
        seeding = self.world.scenario.seeding
        if seeding.ids:
            return [self.world.ids.index(one) for one in seeding.ids]
        if seeding.within_km is None:
            return self.random.choice(self.world.size, seeding.farms, replace=False)
        while True:
            centre = self.random.integers(self.world.size)
            near = [farm for farm in self.within(centre, 0, seeding.within_km) if farm != centre]
            if len(near) >= seeding.farms - 1:
                return [centre, *self.random.choice(near, seeding.farms - 1, replace=False)]

    def within(self, centre, inner_km, outer_km):
        """Nearest first."""
        km = np.linalg.norm(self.places - self.places[centre], axis=1)
        return [farm for farm in np.argsort(km).tolist() if inner_km <= km[farm] <= outer_km]

    def period(self, mean):
        shape = {"exponential": 1, "gamma": self.disease.gamma_shape}.get(self.disease.periods)
        days = mean * self.random.gamma(shape) / shape if shape else mean
        return math.floor(days + self.random.random()) if self.daily else days

    def infect(self, farm, source):
        self.infected[farm], self.source[farm] = self.now, source
        self.onset[farm] = self.now + self.period(self.disease.latent_days)
        self.usual_report[farm] = self.onset[farm] + self.period(self.disease.infectious_days)
        self.wait[farm] = self.period(self.disease.reported_days)

    def unreported(self):
        return (self.culled == NEVER) & (self.reported == NEVER)

    def is_over(self):
        standing = self.culled == NEVER
        waiting = (self.infected < NEVER) | (self.dc_due < NEVER)
        return not (standing & waiting).any() and not any(standing[farm] for farm, _ in self.ring_queue)

    # What happens at one moment, in the order of a day.

    def act(self):
        new_day = self.now == self.day + 1
        if new_day:
            self.day, self.ring_used = self.day + 1, 0
        self.cull_what_is_due()
        if new_day and not self.is_over():
            self.vaccinate()
        self.report_what_is_due()

    def cull_what_is_due(self):
        standing = self.culled == NEVER
        self.cull(standing & (self.reported + self.wait <= self.now), "reported")
        self.cull(standing & (self.reported < NEVER) & (self.dc_due <= self.now), "reported")
        self.cull(self.unreported() & (self.dc_due <= self.now), "dc_culled")
        while self.now == self.day and self.ring_queue and self.ring_queue[0][1] <= self.now:
            if self.ring_used == self.control.ring_cull.farms_per_day:
                break
            farm, _ = self.ring_queue.popleft()
            if self.unreported()[farm]:
                self.cull(farm, "ring_culled")
                self.ring_used += 1

    def cull(self, farms, cause):
        self.culled[farms], self.cause[farms] = self.now, cause

    def vaccinate(self):
        vaccine = self.control.vaccination
        if self.now < self.first_report + vaccine.start_delay_days:
            return
        self.doses_left = min(self.doses_left, 0) + vaccine.doses_per_day
        while self.vaccine_queue and self.doses_left > 0 and self.stock > 0:
            farm = self.vaccine_queue.popleft()
            if self.unreported()[farm]:
                self.doses_left -= self.world.doses[farm]
                self.stock -= self.world.doses[farm]
                if self.stock >= 0:
                    self.vaccinated[farm] = self.now

    def report_times(self):
        due = self.usual_report + (self.disease.first_report_delay_days if self.first_report == NEVER else 0)
        for zone, until in self.zones:
            found = np.maximum(self.onset + zone.report_after_days, self.now)
            due = np.where(found < until, np.minimum(due, found), due)
        for time, farm in self.visits:
            if time == self.now and self.infected[farm] < NEVER:
                due[farm] = time
        return np.where(self.unreported(), due, NEVER)

    def report_what_is_due(self):
        while len(due := np.flatnonzero(self.report_times() <= self.now)):
            self.reported[due], self.first_report = self.now, min(self.first_report, self.now)
            for farm in due[np.lexsort([self.random.random(len(due)), self.infected[due]])]:
                self.respond(farm)
        self.visits = [(time, farm) for time, farm in self.visits if time > self.now]
        self.cull_what_is_due()  # measures with no delay

    def respond(self, farm):
        tracing, ring, vaccine = self.control.dangerous_contacts, self.control.ring_cull, self.control.vaccination
        if tracing.enabled:
            missed = np.exp(-tracing.effort * self.pair_rates([farm])[0])
            missed[(self.source == farm) & ~np.isin(np.arange(self.world.size), list(self.by_movement))] *= tracing.miss
            self.schedule_cull(self.random.random(self.world.size) >= missed, tracing.delay_days)
        for other in self.within(farm, 0, ring.radius_km) if ring.radius_km else ():
            if other not in self.ringed and self.unreported()[other]:
                self.ringed.add(other)
                self.ring_queue.append((other, self.now + ring.delay_days))
        for other in self.within(farm, vaccine.inner_radius_km, vaccine.radius_km)[::-1] if vaccine.radius_km else ():
            if other not in self.queued and self.world.doses[other] > 0:
                self.queued.add(other)
                self.vaccine_queue.append(other)
        for zone, until in self.zones:
            until[self.within(farm, 0, zone.radius_km)] = self.now + zone.duration_days
        follow = self.control.movement_tracing
        for sender, receiver in self.sent if follow.enabled else ():
            if sender == farm and self.random.random() < follow.success:
                if follow.action == "cull":
                    self.schedule_cull(np.arange(self.world.size) == receiver, follow.delay_days)
                else:
                    self.visits.append((self.now + follow.delay_days, receiver))

    def schedule_cull(self, chosen, delay):
        chosen = chosen & self.unreported()
        self.dc_due[chosen] = np.minimum(self.dc_due[chosen], self.now + delay)

    # Transmission.

    def sus_and_tran(self):
        vaccine = self.control.vaccination
        if not vaccine.radius_km:
            return self.world.usual
        immune = self.vaccinated + vaccine.immunity_delay_days <= np.minimum(self.now, self.infected)
        if vaccine.mode == "all-or-nothing":
            return self.world.usual * ~(immune & self.protected)
        return np.where(immune, self.world.immune, self.world.usual)

    def pair_rates(self, sources):
        sus, tran = self.sus_and_tran()
        return tran[sources, None] * sus * self.world.kernel[sources]

    def local_rates(self, sources):
        rates, curve = self.pair_rates(sources), np.array(self.disease.infectiousness_curve or [1])
        age = (self.now - self.infected[sources] + 1e-9).astype(int).clip(max=len(curve) - 1)
        rates *= (curve[age] * np.where(self.reported[sources] < NEVER, self.disease.after_report_factor, 1))[:, None]
        if self.zones:
            factor = np.min([np.where(self.now < until, zone.spread_factor, 1) for zone, until in self.zones], axis=0)
            rates *= np.minimum(factor[sources, None], factor)
        return rates * ((self.infected == NEVER) & (self.culled == NEVER))

    def move(self, sender, receiver):
        """Whether the movement takes place and carries infection."""
        spread, ban = self.world.scenario.movements, self.control.standstill
        reported = self.reported[sender] < NEVER
        if self.infected[sender] == NEVER or self.culled[sender] < NEVER or (reported and spread.stop_at_report):
            return False
        start = self.first_report + ban.delay_days
        zoned = any(self.now < until[[sender, receiver]].max() for _, until in self.zones)
        banned = ban.enabled and start <= self.now < start + ban.duration_days and (zoned or ban.where == "everywhere")
        if banned and self.random.random() < ban.compliance:
            return False
        if not reported:
            self.sent.append((sender, receiver))
        chance = spread.infectious_chance if self.onset[sender] <= self.now else spread.exposed_chance
        chance *= self.disease.after_report_factor if reported else 1
        (sus, tran), (usual_sus, usual_tran) = self.sus_and_tran(), self.world.usual
        if not usual_sus[receiver] or self.infected[receiver] < NEVER or self.culled[receiver] < NEVER:
            return False
        left = tran[sender] / usual_tran[sender] if usual_tran[sender] else 1
        return self.random.random() < chance * left * sus[receiver] / usual_sus[receiver]

    def step_day(self, end):
        """Farms infected today may pass it on today, if their latent period is 0 or exposed movements infect."""
        senders = np.flatnonzero((self.infected < NEVER) & (self.culled == NEVER))
        while len(senders):
            sources = senders[self.onset[senders] <= self.now]
            rates = self.local_rates(sources)
            moved = {}
            own = np.flatnonzero(np.isin(self.world.senders, senders))
            values = self.world.values[own]
            for row in np.repeat(own, self.random.poisson(values) if self.world.rates else values == self.now):
                sender, receiver = self.world.senders[row], self.world.receivers[row]
                if self.move(sender, receiver):
                    time = self.random.random() if self.world.rates else 0
                    moved[receiver] = min(moved.get(receiver, (1, 0)), (time, sender))
            with np.errstate(divide="ignore"):
                first_contact = self.random.exponential(size=self.world.size) / rates.sum(axis=0)
            senders = np.array(sorted({*np.flatnonzero(first_contact < 1), *moved}), dtype=int)
            for farm in senders:
                if moved.get(farm, [1])[0] < first_contact[farm] and farm in moved:
                    self.infect(farm, moved[farm][1])
                    self.by_movement.add(farm)
                else:
                    self.infect(farm, sources[self.pick(rates[:, farm])])
            self.report_what_is_due()
        self.now += 1

    def step_to_next_event(self, end):
        """Gillespie's method. Rates are constant until the next of these times."""
        standing = self.culled == NEVER
        carrying = np.flatnonzero((standing & (self.infected < NEVER))[self.world.senders])
        ages = np.arange(len(self.disease.infectiousness_curve))
        times = [
            [self.day + 1, *(time for time, _ in self.visits)],
            [] if self.world.rates else self.world.values[carrying],
            *(times[standing] for times in (self.onset, self.report_times(), self.reported + self.wait, self.dc_due)),
            self.vaccinated + self.control.vaccination.immunity_delay_days,
            (self.infected[standing, None] + ages).ravel(),
            *(until for _, until in self.zones),
        ]
        times = np.concatenate(times)
        horizon = times[times > self.now].min()
        sources = np.flatnonzero(standing & (self.onset <= self.now))
        local = self.local_rates(sources)
        rates = np.r_[local.ravel(), self.world.values[carrying] * self.world.rates]
        time = self.now + self.random.exponential() / rates.sum() if rates.any() else NEVER
        self.now = min(time, horizon)
        if self.now > end:
            return
        if time >= horizon:
            moves = [] if self.world.rates else carrying[self.world.values[carrying] == self.now]
        elif (event := self.pick(rates)) < local.size:
            return self.infect(event % self.world.size, sources[event // self.world.size])
        else:
            moves = [carrying[event - local.size]]
        for sender, receiver in zip(self.world.senders[moves], self.world.receivers[moves], strict=True):
            if self.move(sender, receiver):
                self.infect(receiver, sender)
                self.by_movement.add(receiver)

    def pick(self, weights):
        return np.searchsorted(np.cumsum(weights), self.random.random() * weights.sum(), side="right")

    def outcome(self, end, until):
        infected, vaccinated = self.infected < NEVER, self.vaccinated < NEVER
        duration = min(self.culled[infected].max(), end)
        if until and self.now <= end:  # zones outlast the outbreak
            self.restricted_days += (np.minimum(np.max(until, axis=0), end) - self.now).clip(0) @ (self.culled == NEVER)
        self.cause[self.reported < NEVER] = "reported"
        if self.control.vaccination.to_kill:
            self.cause[vaccinated & (self.cause == "")] = "vaccinated_culled"
        lost = self.cause != ""
        row = {cause: (self.cause == cause).sum() for cause in ("reported", "dc_culled", "ring_culled")} | {
            "infected": infected.sum(),
            "impact": lost.sum(),
            "vaccinated": vaccinated.sum(),
            "doses": self.world.doses[vaccinated].sum(),
            "animals_culled": self.world.animals[lost].sum(),
            "duration_days": duration,
            "infected_by_movement": len(self.by_movement),
            "restricted_farm_days": self.restricted_days,
        }
        return row, infected, lost
