"""The three queues of farms to cull, and their capacities."""

import heapq
import itertools
from math import inf as NEVER

import numpy as np


class Culling:
    def __init__(self, outbreak):
        self.outbreak, self.tickets = outbreak, itertools.count()
        self.queues = {"reported": [], "dc_culled": [], "ring_culled": []}  # in order of priority
        self.in_ring_queue, self.left, self.left_for_rings = set(), 0, 0

    def start_day(self):
        control = self.outbreak.control
        self.left, self.left_for_rings = control.culling.farms_per_day, control.ring_cull.farms_per_day

    def join(self, queue, farm, delay):
        if queue == "ring_culled":
            if farm in self.in_ring_queue:
                return
            self.in_ring_queue.add(farm)
        heapq.heappush(self.queues[queue], (self.outbreak.now + delay, next(self.tickets), farm))

    def due_times(self):
        return [due for queue in ("reported", "dc_culled") for due, _, _ in self.queues[queue]]

    def is_pending(self):
        return any(self.outbreak.removed[farm] == NEVER for queue in self.queues.values() for _, _, farm in queue)

    def queued(self):
        farms = [farm for queue in self.queues.values() for _, _, farm in queue]
        return np.isin(np.arange(self.outbreak.world.size), farms)

    def has_room(self, queue):
        outbreak = self.outbreak
        in_round = outbreak.now == outbreak.day and self.left >= 1
        if queue == "ring_culled":
            return in_round and self.left_for_rings >= 1
        return in_round or outbreak.control.culling.farms_per_day == NEVER

    def drops_out(self, queue, farm):
        outbreak = self.outbreak
        if outbreak.removed[farm] < NEVER or not outbreak.batches.stocked[farm] or outbreak.recovers[farm] < NEVER:
            return True
        return queue == "ring_culled" and outbreak.reported[farm] < NEVER

    def serve(self):
        for name, queue in self.queues.items():
            while queue and queue[0][0] <= self.outbreak.now and self.has_room(name):
                _, _, farm = heapq.heappop(queue)
                if name == "ring_culled":
                    self.in_ring_queue.remove(farm)
                if not self.drops_out(name, farm):
                    self.left -= 1
                    self.left_for_rings -= name == "ring_culled"
                    self.outbreak.cull(farm, name)
