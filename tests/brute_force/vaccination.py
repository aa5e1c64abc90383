"""The queue of farms to vaccinate, and the protection that they get."""

from collections import deque
from math import inf as NEVER

import numpy as np


class Vaccination:
    def __init__(self, outbreak):
        self.outbreak, self.queue, self.joined = outbreak, deque(), set()
        self.given, self.immune_from = np.full((2, outbreak.world.size), NEVER)
        self.to_kill = np.zeros(outbreak.world.size, bool)
        self.vaccine_of, self.takes = {}, outbreak.random.random(outbreak.world.size)
        self.doses_left, self.doses_used, self.stock_that_ran_out = 0.0, 0.0, None

    def join(self, farm):
        if farm not in self.joined and self.outbreak.phase.doses[farm] > 0:
            self.joined.add(farm)
            self.queue.append(farm)

    def serve(self):
        outbreak, vaccine = self.outbreak, self.outbreak.control.vaccination
        if outbreak.now < outbreak.first_report + vaccine.start_delay_days or vaccine.stock == self.stock_that_ran_out:
            return
        self.doses_left = min(self.doses_left, 0) + vaccine.doses_per_day
        while self.queue and self.doses_left > 0:
            farm = self.queue.popleft()
            doses = outbreak.phase.doses[farm] * outbreak.batches.size[farm]
            if not (outbreak.unreported()[farm] and outbreak.batches.stocked[farm] and doses):
                self.joined.remove(farm)
            elif self.doses_used + doses > vaccine.stock:
                self.queue.appendleft(farm)
                self.stock_that_ran_out = vaccine.stock
                return
            else:
                self.doses_left, self.doses_used = self.doses_left - doses, self.doses_used + doses
                self.given[farm], self.immune_from[farm] = outbreak.now, outbreak.now + vaccine.immunity_delay_days
                self.vaccine_of[farm], self.to_kill[farm] = vaccine, vaccine.to_kill

    def waiting(self):
        """The farms in the queue, those of them that the stock covers, and their doses."""
        outbreak = self.outbreak
        doses = outbreak.phase.doses * outbreak.batches.size * outbreak.batches.stocked * outbreak.unreported()
        farms = np.array([farm for farm in self.queue if doses[farm]], int)
        covered = farms[self.doses_used + doses[farms].cumsum() <= outbreak.control.vaccination.stock]
        return farms, covered, doses[covered].sum()

    def kill(self, end):
        """The outbreak is over. A capacity is served from the next day on."""
        outbreak = self.outbreak
        per_day, over_at = (
            outbreak.control.culling.farms_per_day,
            outbreak.removed[outbreak.removed < NEVER].max(initial=0),
        )
        doomed = [farm for farm in self.vaccine_of if self.to_kill[farm] and outbreak.unreported()[farm]]
        room = len(doomed) if NEVER in (per_day, end) else int(per_day * (end // 1 - over_at // 1))
        outbreak.remove(doomed[:room], "vaccinated_culled")

    def lose_protection(self, farms):
        self.immune_from[farms] = NEVER

    def protect(self):
        """Sus and Tran of the farms whose immunity was due before their infection, and the usual ones elsewhere."""
        outbreak = self.outbreak
        values = outbreak.unprotected().copy()
        for farm in np.flatnonzero(self.immune_from <= np.minimum(outbreak.now, outbreak.infected)):
            vaccine = self.vaccine_of[farm]
            if vaccine.mode == "partial":
                values[:, farm] = outbreak.values_with(vaccine)[:, farm]
            elif self.takes[farm] < vaccine.efficacy:
                values[:, farm] = 0
        return values
