"""One replicate: the state of each farm, and what happens at one moment, in the order of a day."""

import math
from math import inf as NEVER

import numpy as np

from tests.brute_force.changes import Changes
from tests.brute_force.culling import Culling
from tests.brute_force.response import Zones, respond
from tests.brute_force.stocking import Batches
from tests.brute_force.transmission import OUTSIDE, step_day, step_to_next_event
from tests.brute_force.vaccination import Vaccination


class Outbreak:
    def __init__(self, world, random):
        self.world, self.random, self.now, self.day = world, random, 0.0, -1
        times = np.full((6, world.size), NEVER)
        self.infected, self.onset, self.usual_report, self.reported, self.recovers, self.removed = times
        self.source = np.full(world.size, OUTSIDE)
        self.route, self.fate = np.full((2, world.size), "", "U20")
        self.first_report, self.sent, self.visits, self.found_by_test = NEVER, [], [], []
        self.restricted_days, self.places = 0.0, world.places
        if world.cell_km:
            self.places = (world.cells + random.random((world.size, 2))) * world.cell_km
        self.changes, self.batches = Changes(world), Batches(world.records, world.size, random)
        self.culling, self.vaccination, self.zones = Culling(self), Vaccination(self), Zones(self)
        self.take_up_conditions()

    def run(self):
        end = self.world.scenario.max_days or NEVER
        self.update_conditions()
        for farm in self.index_farms():
            self.infect(farm, OUTSIDE, "index")
        while self.now <= end:
            self.act()
            if self.is_over():
                self.count_restricted_days(self.now, end, self.zones.last_day())  # zones outlast the outbreak
                break
            before, until = self.now, self.zones.last_day() if self.zones.until else None
            (step_day if self.disease.clock == "daily" else step_to_next_event)(self, end)
            if until is not None:
                self.count_restricted_days(before, min(self.now, end), until)
        return self.outcome(end)

    def index_farms(self):
        seeding, stocked = self.world.scenario.seeding, np.flatnonzero(self.batches.stocked & self.world.has_animals)
        if seeding.ids:
            return [self.world.ids.index(one) for one in seeding.ids]
        if seeding.within_km is None or not seeding.farms:
            return self.random.choice(stocked, seeding.farms, replace=False)
        while True:
            centre = self.random.choice(stocked)
            near = [farm for farm in self.within(centre, 0, seeding.within_km) if farm != centre and farm in stocked]
            if len(near) >= seeding.farms - 1:
                return [centre, *self.random.choice(near, seeding.farms - 1, replace=False)]

    def within(self, centre, inner_km, outer_km):
        """Nearest first."""
        km = np.linalg.norm(self.places - self.places[centre], axis=1)
        order = np.argsort(km)
        return order[(inner_km <= km[order]) & (km[order] <= outer_km)].tolist()

    # The state of the farms.

    def uninfected(self):
        return (self.removed == NEVER) & (self.infected == NEVER)

    def carrying(self):
        return (self.removed == NEVER) & (self.infected < NEVER)

    def unreported(self):
        return (self.removed == NEVER) & (self.reported == NEVER)

    def is_over(self):
        busy = self.carrying().any() or self.found_by_test or self.culling.is_pending()
        return not (busy or self.changes.spillover_is_ahead(self.now))

    def values_with(self, vaccine):
        if vaccine not in self.known_values:
            self.known_values[vaccine] = self.phase.sus_and_tran(self.batches.scale(), vaccine)
        return self.known_values[vaccine]

    def unprotected(self):
        return self.values_with(None)

    def sus_and_tran(self):
        return self.vaccination.protect() if self.vaccination.vaccine_of else self.unprotected()

    def pair_rates(self, sources):
        sus, tran = self.sus_and_tran()
        return tran[sources, None] * sus * self.phase.kernel[sources]

    # The course of infection.

    def period(self, mean):
        shape = {"exponential": 1, "gamma": self.disease.gamma_shape}.get(self.disease.periods)
        days = mean * self.random.gamma(shape) / shape if shape else mean
        return math.floor(days + self.random.random()) if self.disease.clock == "daily" else days

    def infect(self, farm, source, route):
        self.infected[farm], self.source[farm], self.route[farm] = self.now, source, route
        self.onset[farm] = self.now + self.period(self.disease.latent_days)

    def remove(self, farms, fate):
        self.removed[farms], self.fate[farms] = self.now, fate

    def cull(self, farm, cause):
        if self.control.culling.tested and self.unreported()[farm] and self.onset[farm] <= self.now:
            self.found_by_test.append(farm)
        self.remove(farm, cause)

    # One moment.

    def act(self):
        self.update_conditions()
        new_day = self.now == self.day + 1
        if new_day:
            self.day += 1
            self.culling.start_day()
        self.remove_what_is_due()
        if new_day and self.vaccination.queue and not self.is_over():
            self.vaccination.serve()
        self.report_what_is_due()

    def update_conditions(self):
        if self.changes.apply(self.now):
            self.take_up_conditions()
        if self.batches.coming:
            emptied = self.batches.depart(self.now, self.unreported())
            self.remove(emptied[self.infected[emptied] < NEVER], "left_unreported")
            self.vaccination.lose_protection(emptied)
            filled = self.batches.arrive(self.now, self.zones.allow_restocking() & self.unreported())
            if len(emptied) or len(filled):
                self.take_up_conditions()

    def take_up_conditions(self):
        self.phase, self.known_values = self.changes.phase, {}
        self.disease, self.control = self.phase.settings.disease, self.phase.settings.control

    def remove_what_is_due(self):
        self.remove((self.recovers <= self.now) & (self.removed == NEVER), "recovered")
        self.culling.serve()

    def report_times(self):
        due = self.usual_report + (self.disease.first_report_delay_days if self.first_report == NEVER else 0)
        for zone, until in self.zones.until.items():
            found = np.maximum(self.onset + zone.report_after_days, self.now)
            due = np.where(found < until, np.minimum(due, found), due)
        for time, farm in self.visits:
            if time == self.now and self.infected[farm] < NEVER:
                due[farm] = time
        return np.where(self.unreported(), due, NEVER)

    def report_what_is_due(self):
        for farm in np.flatnonzero((self.onset <= self.now) & (self.usual_report == NEVER)):
            self.usual_report[farm] = self.onset[farm] + self.period(self.phase.infectious_days[farm])
        while due := [*np.flatnonzero(self.report_times() <= self.now), *self.found_by_test]:
            self.found_by_test = []
            self.report(np.array(due))
            if not (self.report_times() <= self.now).any():
                self.remove_what_is_due()  # measures with no delay
        self.visits = [(time, farm) for time, farm in self.visits if time > self.now]

    def report(self, farms):
        self.reported[farms], self.first_report = self.now, min(self.first_report, self.now)
        self.changes.count_reports((self.reported < NEVER).sum(), self.now)
        if self.changes.apply(self.now):
            self.take_up_conditions()
        for farm in farms[np.lexsort([self.random.random(len(farms)), self.infected[farms]])]:
            wait = self.period(self.disease.reported_days)
            if self.control.culling.enabled:
                self.culling.join("reported", farm, wait)
            elif self.removed[farm] == NEVER:
                self.recovers[farm] = self.now + wait
            respond(self, farm)

    # The result.

    def count_restricted_days(self, start, stop, until):
        standing = (self.removed > start) | (self.fate == "recovered")
        self.restricted_days += (np.minimum(until, stop) - start).clip(0) @ standing

    def outcome(self, end):
        infected, reported, fate = self.infected < NEVER, self.reported < NEVER, self.fate
        fate[reported & (self.recovers == NEVER) & (self.removed < NEVER)] = "reported"
        is_going = not self.is_over() or self.spillover_outlasts(end)
        if not is_going:
            self.vaccination.kill(end)
        lost = np.isin(fate, ("reported", "dc_culled", "ring_culled", "vaccinated_culled"))
        row = {name: (fate == name).sum() for name in ("dc_culled", "ring_culled", "recovered", "left_unreported")} | {
            "infected": infected.sum(),
            "reported": reported.sum(),
            "impact": lost.sum(),
            "vaccinated": len(self.vaccination.vaccine_of),
            "doses": self.vaccination.doses_used,
            "animals_culled": (self.world.heads(self.world.herds) * self.batches.scale())[lost].sum(),
            "duration_days": min(self.removed[infected].max(initial=0), end),
            "infected_by_movement": (self.route == "movement").sum(),
            "infected_by_spillover": (self.route == "spillover").sum(),
            "restricted_farm_days": self.restricted_days,
        }
        return row | self.left_undone(is_going), infected, lost

    def spillover_outlasts(self, end):
        spillover = self.phase.settings.spillover
        return spillover.per_day > 0 and (spillover.until_day or NEVER) >= end

    def left_undone(self, is_going):
        cullable = (self.removed == NEVER) & (self.recovers == NEVER) & self.batches.stocked
        backlog = cullable & (self.culling.queued() | self.vaccination.to_kill)
        waiting, covered, doses = self.vaccination.waiting() if is_going else ([], [], 0.0)
        pending = backlog | (cullable & self.carrying() & self.control.culling.enabled)
        pending[covered] |= self.control.vaccination.to_kill
        animals = self.world.heads(self.world.herds) * self.batches.scale()
        return {
            "backlog": backlog.sum(),
            "animals_backlog": animals[backlog].sum(),
            "vaccination_backlog": len(waiting),
            "still_infected": self.carrying().sum(),
            "pending_impact": pending.sum(),
            "pending_animals_culled": animals[pending].sum(),
            "pending_doses": doses,
        }
