"""What a report sets off."""

from math import inf as NEVER

import numpy as np


def respond(outbreak, farm):
    trace_contacts(outbreak, farm)
    queue_rings(outbreak, farm)
    outbreak.zones.declare(farm)
    trace_movements(outbreak, farm)


def trace_contacts(outbreak, farm):
    tracing, random = outbreak.control.dangerous_contacts, outbreak.random
    if not tracing.enabled:
        return
    missed = np.exp(-tracing.effort * outbreak.pair_rates([farm])[0])
    missed[(outbreak.source == farm) & (outbreak.route == "local")] *= tracing.miss
    traced = (random.random(len(missed)) >= missed) & outbreak.unreported()
    for other in random.permutation(np.flatnonzero(traced)):
        outbreak.culling.join("dc_culled", other, tracing.delay_days)


def queue_rings(outbreak, farm):
    ring, vaccine, unreported = outbreak.control.ring_cull, outbreak.control.vaccination, outbreak.unreported()
    for other in outbreak.within(farm, 0, ring.radius_km) if ring.radius_km else ():
        wanted = not ring.species or set(ring.species) & set(outbreak.world.kept[other])
        if unreported[other] and outbreak.world.has_animals[other] and wanted:
            outbreak.culling.join("ring_culled", other, ring.delay_days)
    for other in outbreak.within(farm, vaccine.inner_radius_km, vaccine.radius_km)[::-1] if vaccine.radius_km else ():
        outbreak.vaccination.join(other)


def trace_movements(outbreak, farm):
    follow = outbreak.control.movement_tracing
    for sender, receiver in outbreak.sent if follow.enabled else ():
        if sender == farm and outbreak.random.random() < follow.success:
            if follow.action == "test":
                outbreak.visits.append((outbreak.now + follow.delay_days, receiver))
            elif outbreak.unreported()[receiver]:
                outbreak.culling.join("dc_culled", receiver, follow.delay_days)


class Zones:
    """Until when each farm is in a zone, for each set of settings with which one was declared."""

    def __init__(self, outbreak):
        self.outbreak, self.until, self.size = outbreak, {}, outbreak.world.size

    def declare(self, farm):
        for zone in self.outbreak.control.zones.values():
            if zone.radius_km:
                until = self.until.setdefault(zone, np.full(self.size, -NEVER))
                until[self.outbreak.within(farm, 0, zone.radius_km)] = self.outbreak.now + zone.duration_days

    def last_day(self):
        return np.max([np.full(self.size, -NEVER), *self.until.values()], axis=0)

    def spread_factor(self):
        factors = [np.where(self.outbreak.now < until, zone.spread_factor, 1) for zone, until in self.until.items()]
        return np.min(factors, axis=0)

    def allow_restocking(self):
        allowed = np.ones(self.size, bool)
        for zone, until in self.until.items():
            allowed &= zone.restocking | (until <= self.outbreak.now)
        return allowed
