"""Which changes have come in one replicate, and so which settings hold."""

from math import inf as NEVER


class Changes:
    def __init__(self, world):
        self.world, self.come, self.phase = world, (), world.phase(())
        self.due = {name: self.day_of(change) for name, change in world.scenario.changes.items()}
        self.standstill_since = 0

    def day_of(self, change):
        if change.date is not None:
            return (change.date - self.world.scenario.start_date).days
        return NEVER if change.day is None else change.day

    def count_reports(self, reports, now):
        for name, day in self.due.items():
            change = self.world.scenario.changes[name]
            if day == NEVER and reports >= change.after_reports:
                self.due[name] = now + (change.delay_days or 0)

    def in_order(self):
        """At one moment: those by day, then by rising number of reports, and then as written."""
        changes, known = self.world.scenario.changes, [name for name in self.due if self.due[name] < NEVER]
        return sorted(known, key=lambda name: (self.due[name], changes[name].after_reports or 0))

    def apply(self, now):
        """Whether any came."""
        names = [name for name in self.in_order() if self.due[name] <= now]
        for name in names:
            if not self.phase.settings.control.standstill.enabled:
                self.standstill_since = self.due[name]
            del self.due[name]
            self.come += (name,)
            self.phase = self.world.phase(self.come)
        return bool(names)

    def spillover_is_ahead(self, now):
        """Under these settings, or those of a change whose time is known."""
        come = self.come
        for name in self.in_order():
            come += (name,)
            if self.due[name] < self.world.phase(come).spillover_ends:
                return True
        return now < self.phase.spillover_ends
