"""Print what leap makes of a run of days, one line for each, for the host to compare."""

import leap


def sweep_dates(first, last):
    from_days, to_days = leap.from_days, leap.to_days
    for start in range(first, last + 1, 1000):
        lines = []
        for days in range(start, min(start + 1000, last + 1)):
            year, month, day = from_days(days)
            lines.append("%04d-%02d-%02d %d" % (year, month, day, to_days(year, month, day)))
        print("\n".join(lines))


def sweep_times(first, last):
    for days in range(first, last + 1):
        t = leap.from_seconds(days * 86400 + days % 86400, 0)  # So every second comes up too.
        rtc = leap.to_rtc((t[0] + 2000,) + t[1:])  # The same calendar, with four digits.
        date = t[:3]
        results = t, leap.to_seconds(t, 0), rtc, leap.from_rtc(rtc), leap.iso_week(*date)
        print("%s %s %s %s %s" % results)  # In one piece, since each is a system call.
