"""Device code for a Planner on its own. Device checks import this, so it needs no package."""

SETUP = """
from leap_clock import BoardClock, ClockError
from leap_cron import Cron
from leap_tz import Zone
from leap_wake import Planner

class Clock:
    t = None

    def read(self):
        if not self.t:
            raise ClockError("not set")
        return self.t

clock, cron, runs = Clock(), Cron("0 7 * * *"), []
sync = lambda: setattr(clock, "t", (2027, 1, 1, 6, 59, 0))
"""
