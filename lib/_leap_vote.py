# SPDX-License-Identifier: MIT
"""Read a SyncedClock's source, and decide which of its readings to believe.

Here an `ms` is milliseconds since 1900.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from leap import NTP, from_seconds, to_seconds
from leap_clock import ClockError, _since, _ticks_ms

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from leap_clock import _Reading, _Servers, _Source, _Steps

    _Verdict = tuple[int, list[int]]  # The ms to believe, and any others that disagree with it.

_YEAR = const(0)  # Its place in a time tuple.


# Reading a source.

_POLL_MS = const(2)
_STILL_MS = const(1500)  # A source that is this long overdue to change has stopped.
_LONGEST_STEP_MS = const(60_000)  # Some change only once in a few seconds, or in a minute.
_PACE_PERCENT = const(35)  # Slow reads can hide a third of a step.
_WATCH_MS = const(10_000)  # A source has this long to come into step,
_WATCH_STEPS = const(20)  # and a slow one this many steps.
_HELD_UP_MS = const(100)  # If other tasks kept us from a change for longer, it is too old.
_ATTEMPTS = const(4)  # At catching the start of a second. The last is used, however late it is.


def _time(ms: int) -> tuple[int, ...]:
    return from_seconds(ms // 1000, NTP)


def _if_recent(ms: int, min_year: "int | None") -> int:
    if min_year and (year := _time(ms)[_YEAR]) < min_year:
        raise ClockError(
            "year %s is before %s: a SyncedClock with min_year=None takes any year"
            % (year, min_year)
        )
    return ms


def _read(clock: "_Source") -> int:
    try:
        return to_seconds(clock.read(), NTP) * 1000
    except ValueError as error:
        raise ClockError(str(error))


class _WholeSeconds:
    """Gives a source of whole seconds the interface of an NtpClock with one server."""

    _least_every_ms = 0

    def __init__(self, source: "_Source") -> None:
        self._source = source
        self._step = 0  # The ms by which it last changed, in step with the ticks.

    def _reading(self, tried: list[object]) -> "_Steps[_Reading]":
        if tried:
            raise OSError("no source is left")
        tried.append(self)
        return (yield from self._watch())

    def _repeat(self, server: object) -> "_Steps[_Reading]":
        return self._watch()

    def _doubt(self, server: object) -> None:
        pass  # There is no other.

    def _watch(self) -> "_Steps[_Reading]":
        """Watch for a second to begin. Old readings from a buffer do not keep the ticks' pace."""
        ms, ticks = _read(self._source), _ticks_ms()
        began, step = ticks, self._step
        hits = misses = 0
        while True:
            old, changed = ms, ticks
            while ms == old:
                if _since(changed) > _STILL_MS + min(abs(step), _LONGEST_STEP_MS):
                    raise ClockError("the source stands still")
                yield _POLL_MS
                held_up = _since(ticks) > _HELD_UP_MS
                ms, ticks = _read(self._source), _ticks_ms()
            step = ms - old
            if abs(step - _since(changed)) * 100 <= step * _PACE_PERCENT:
                hits, misses = hits + 1, 0
                if not held_up or hits == _ATTEMPTS:
                    self._step = step
                    return ms, ticks, self
            else:
                misses += 1
                if misses > _WATCH_STEPS and _since(began) > _WATCH_MS:
                    raise ClockError("the source does not count in real time: empty its buffer")


def _servers_of(source: "_Source") -> "_Servers":
    if hasattr(source, "_least_every_ms"):
        return source  # type: ignore[return-value]
    return _WholeSeconds(source)


# Believing a reading.

_AGREE_MS = const(10_000)  # Two times that are no further apart than this agree.


def _agree(ms: int, other: "int | None") -> bool:
    return other is not None and abs(ms - other) <= _AGREE_MS


def _dispute(ours: int, theirs: list[int]) -> ClockError:
    def text(ms: int) -> str:
        return "%s-%02d-%02d %02d:%02d:%02d" % _time(ms)[:6]

    return ClockError(
        "nothing agrees with the source's %s: we have %s"
        % (" or ".join(map(text, theirs)), text(ours))
    )


class _Vote:
    """The readings of one sync. Each time here is as it was at the ticks `began`."""

    def __init__(
        self, servers: "_Servers", min_year: "int | None", known: "int | None", began: int
    ) -> None:
        self._servers, self._min_year = servers, min_year
        self._known, self._began = known, began
        self.times: list[int] = []
        self.last_server: object = None  # It gave the last of those.
        self.failure: OSError | None = None  # To raise if there are none.

    def _count(self, reading: "_Reading") -> None:
        ms, ticks, server = reading
        try:
            ms = _if_recent(ms, self._min_year) + _since(ticks) - _since(self._began)
        except ClockError as error:
            self.failure = error
            self._servers._doubt(server)
            return
        self.times.append(ms)
        self.last_server = server
        supported = _agree(ms, self._known) or self._shared_time() is not None
        if self._known is not None and not supported:
            self._servers._doubt(server)

    def ask_round(self, tried: list[object], one_will_do: bool) -> "_Steps[None]":
        """Ask those not in `tried` until two agree. If one will do, it must agree with us."""
        while self._shared_time() is None:
            try:
                reading = yield from self._servers._reading(tried)
            except OSError as error:  # None is left.
                self.failure = self.failure or error
                return
            self._count(reading)
            if one_will_do and len(self.times) == 1 and self.winner() is not None:
                return

    def ask_last_again(self) -> "_Steps[None]":
        try:
            reading = yield from self._servers._repeat(self.last_server)
        except OSError:
            return
        self._count(reading)

    def _shared_time(self) -> "int | None":
        """Return the time of two readings that agree, if the last is one of them."""
        for earlier in self.times[:-1]:
            if _agree(earlier, self.times[-1]):
                # A second opinion that bears the first server out must not move the clock.
                return earlier if _agree(earlier, self._known) else self.times[-1]
        return None

    def winner(self) -> "int | None":
        """Return the time of two readings that agree, or else of one that agrees with ours."""
        if (shared := self._shared_time()) is not None:
            return shared
        for ms in self.times:
            if _agree(ms, self._known):
                return ms
        return None


class _Judge:
    """Holds a vote at each sync. A `lead` is how many ms a time is ahead of the clock's."""

    def __init__(self, servers: "_Servers", min_year: "int | None") -> None:
        self._servers, self._min_year = servers, min_year
        self._last_day = 0  # Of the last good sync. On any later one, a second opinion is due.
        self._outvoted: list[int] = []  # The leads that other servers outvoted at that sync.
        self._unconfirmed: int | None = None  # A lone server's lead, that it has not repeated.

    def _believe(self, ms: int, vote: _Vote, day: int, by_others: bool) -> "_Verdict":
        ignored = [other for other in vote.times if not _agree(other, ms)]
        self._last_day = day
        self._outvoted = [other - ms for other in ignored] if by_others else []
        self._unconfirmed = None
        return ms, ignored

    def choose(self, known: "int | None", began: int, day: int) -> "_Steps[_Verdict]":
        """Decide which reading to believe. `day` counts the days that the clock has run."""
        vote = _Vote(self._servers, self._min_year, known, began)

        # 1. Ask the servers in turn. One will do, unless a second opinion is due.
        yield from vote.ask_round([], one_will_do=day == self._last_day)
        if not vote.times:
            raise vote.failure  # type: ignore[misc]

        # 2. Believe two that agree, or else one that agrees with the known time.
        if (ms := vote.winner()) is not None:
            return self._believe(ms, vote, day, by_others=True)

        # 3. If no time is known, believe the first reading.
        first = vote.times[0]
        if known is None:
            return self._believe(first, vote, day, by_others=False)

        # 4. Give up if several servers answered, or if the only one was outvoted last time.
        lead = first - known
        if len(vote.times) > 1 or any(_agree(lead, other) for other in self._outvoted):
            raise _dispute(known, vote.times)

        # 5. Ask the silent ones again. If any answers, that settles it.
        yield from vote.ask_round([vote.last_server], one_will_do=False)
        if (ms := vote.winner()) is not None:
            return self._believe(ms, vote, day, by_others=True)
        if len(vote.times) > 1:
            raise _dispute(known, vote.times)

        # 6. Let the lone server confirm its time, now or in the next sync.
        if _agree(lead, self._unconfirmed):
            return self._believe(first, vote, day, by_others=False)
        yield from vote.ask_last_again()
        if (ms := vote.winner()) is not None:
            return self._believe(ms, vote, day, by_others=False)
        if len(vote.times) == 1:
            self._unconfirmed = lead
        raise _dispute(known, vote.times)
