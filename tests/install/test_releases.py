"""Today's modules beside those of earlier releases, as an upgrade leaves them."""

import inspect
import re
import shutil
from itertools import permutations, product

import pytest

import leap
from firmware import boards, build, emulator
from firmware.steps import ROOT
from tests.shared import images
from tests.shared.make import make
from tests.shared.modules import PUBLIC
from tests.shared.oracle import full
from tests.shared.releases import V0_4, V0_6, V0_9, V0_12, V0_14, release
from tests.shared.simulation import WORLD, printed
from tests.shared.targets import Raises

FIRST_RELEASES = ["6828edd", "99dfb28"]  # Both are 0.1.0, and have no version to show.
RELEASES = [*FIRST_RELEASES, V0_4, V0_6, V0_9, V0_12, V0_14]
ADDED = [name for name in PUBLIC if name != "leap"]
NOON = (2026, 7, 1, 12, 0, 0)


def test_the_helpers_that_earlier_modules_import_keep_their_arguments():
    assert leap.const(1) == 1
    for name, arguments in {
        "_checked": ["name", "value", "low", "high"],
        "_out_of_range": ["name", "value", "low", "high"],
        "_second_of_day": ["t", "name"],
        "_time_tuple": ["date", "days", "seconds"],
        "_wrong_type": ["name", "wanted", "value", "advice"],
    }.items():
        assert list(inspect.signature(getattr(leap, name)).parameters) == arguments


@pytest.mark.parametrize("commit", RELEASES)
def test_todays_leap_under_an_earlier_releases_modules(commit, host, tmp_path):
    old = release(commit, tmp_path)
    shutil.copy(ROOT / "lib/leap.py", old)
    names = ", ".join(path.stem for path in old.glob("leap*.py"))
    cases = [
        ("leap.__version__, leap_text.__file__", (leap.__version__, f"{old}/leap_text.py")),
        (f"leap_zones.zone('Europe/Berlin').to_local({NOON})", full(2026, 7, 1, 14)),
        (f"leap_text.strftime('%F %j %a', {NOON})", "2026-07-01 182 Wed"),
        ("leap_text.parse_iso('2026-07-01T12:00+01:00')", (full(*NOON), 3600)),
        ("leap_text.parse_iso('2026-07-01T24:00')", Raises(ValueError, "hour 24")),
        (f"leap_text.format_iso({NOON}, 1.5)", Raises(TypeError)),
        ("leap_rtc.BoardClock(Rtc()).read()", full(*NOON)),
    ]
    if "leap_cron" in names:
        cases.append((f"leap_cron.Cron('0 7 1 * *').next({NOON})", full(2026, 8, 1, 7)))
    setup = f"""
import sys; sys.path.insert(0, {str(old)!r})
import {names}
class Rtc:
    def datetime(self):
        return (2026, 7, 1, 2, 12, 0, 0, 0)
"""
    host.check(cases, setup)


def mix(folder, most, module):
    """Fill a folder with one release and one file of another. Return the code that uses it."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(most, folder, ignore=lambda *_: ["__pycache__"])
    shutil.copy(module, folder)
    return f"import sys; sys.path.insert(0, {str(folder)!r})\n"


@pytest.mark.parametrize("commit", RELEASES[len(FIRST_RELEASES) :])
def test_any_one_file_from_another_release_than_the_rest(commit, host, tmp_path):
    """The mixes that are refused have tests of their own, below."""
    old, today = release(commit, tmp_path), ROOT / "lib"
    refused = [] if commit in (V0_12, V0_14) else [today / "leap_sync.py"]
    refused += [old / "leap_ntp.py"] if commit in (V0_4, V0_6) else []
    code = """
        import leap_cron, leap_text, leap_zones
        chip = chip_of("PCF8563")
        clock = SyncedClock(NtpClock("a"), chip, min_year=2026)
        clock.sync()
        noon, berlin = leap_text.parse_utc("2026-07-01T12:00Z"), leap_zones.zone("Europe/Berlin")
        run = leap_text.format_iso(leap_cron.Cron("@daily").next(noon, berlin))
        show((clock.error, abs(off_ms(clock)) + abs(error_ms(chip)) < 20, run))
    """
    planning = f"""
        import leap_wake
        file, runs = {str(tmp_path / "mixed/battery.json")!r}, []
        planner = leap_wake.Planner(
            leap_cron.Cron("@hourly"), berlin, clock, clock.sync, drift_ppm=0, state_file=file
        )
        world.sleep_ms(planner.wake(runs.append))
        planner.wake(runs.append)
        show(runs)
    """
    count = 0
    for most, other in permutations([old, today]):
        for module in (other / each.name for each in old.glob("*leap*.py")):
            if module not in refused:
                world = mix(tmp_path / "mixed", most, module) + WORLD
                program, expected = code, [(None, True, "2026-07-01T22:00:00")]
                lacks_its_plan = commit == V0_9 and module == today / "leap_wake.py"
                if (most / "leap_wake.py").exists() and not lacks_its_plan:
                    program, expected = code + planning, [*expected, [full(2026, 12, 21, 11)]]
                assert printed(host, program, world) == expected, module
                count += 1
    assert count == {V0_4: 20, V0_6: 20, V0_9: 23, V0_12: 28, V0_14: 28}[commit]


@pytest.mark.parametrize("ci, outcome", [("", pytest.skip), ("1", pytest.fail)])
def test_a_missing_release_is_skipped_but_not_in_ci(ci, outcome, monkeypatch, tmp_path):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="history") as raised:
        release("0" * 40, tmp_path)
    assert raised.type is outcome.Exception


@pytest.mark.parametrize("commit", [V0_4, V0_6, V0_9])
@pytest.mark.parametrize(
    ("name", "private"), [("leap_sync", "_leap_vote"), ("leap_wake", "_leap_plan")]
)
def test_a_module_without_its_private_one_says_what_to_do(name, private, commit, host, tmp_path):
    setup = mix(tmp_path / "mixed", release(commit, tmp_path), ROOT / f"lib/{name}.py")
    setup += f"sys.path[:] = [each for each in sys.path if each != {str(ROOT / 'lib')!r}]"
    error = Raises(ImportError, private, "install all of leap's files")
    host.check([(f"__import__({name!r})", error)], setup)


@pytest.mark.parametrize("commit", [V0_4, V0_6])
def test_an_ntp_clock_too_old_to_vote_says_what_to_do(commit, host, tmp_path):
    setup = mix(tmp_path / "mixed", ROOT / "lib", release(commit, tmp_path) / "leap_ntp.py")
    error = Raises(ImportError, "leap_ntp is older", "install all of leap's files")
    cases = [
        ("SyncedClock(NtpClock('a'))", error),
        ("NtpClock('a').read()", full(2026, 12, 21, 10, 11, 13)),
    ]
    host.check(cases, setup + WORLD)


@pytest.mark.parametrize(
    ("commit", "name"),
    [(V0_6, "leap_sync"), *product([V0_9, V0_12, V0_14], ["leap_sync", "leap_ntp"])],
)
def test_the_hosts_still_vote_when_one_of_the_two_is_older(commit, name, host, tmp_path):
    setup = mix(tmp_path / "mixed", ROOT / "lib", release(commit, tmp_path) / f"{name}.py")
    code = """
        network.pools["pool"] = "ab"
        for hosts, ahead_ms in (("abc", HOUR), (["pool"], HOUR), ("a", HOUR), ("a", -999 * DAY)):
            chip = chip_of("DS3231")
            wait_for_a_second()
            chip.write(true_time())
            serve(a=ahead_ms, b=0, c=0)
            _, _, error, off = try_sync(SyncedClock(NtpClock(*hosts), chip, min_year=2026))
            show((error and error[:14], off))
    """
    outvoted = ("nothing agrees", 0)
    expected = [outvoted, outvoted, (None, 3600), ("year 2024 is b", 0)]
    assert printed(host, code, setup + WORLD) == expected


def test_the_first_leap_rtc_has_a_clock_error_of_its_own(host, tmp_path):
    """`except OSError` catches both."""
    shutil.move(release(FIRST_RELEASES[1], tmp_path) / "leap_rtc.py", tmp_path)
    setup = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import leap_ntp, leap_rtc"
    cases = [
        ("leap_rtc.ClockError is leap_ntp.ClockError", False),
        ("[issubclass(m.ClockError, OSError) for m in (leap_rtc, leap_ntp)]", [True, True]),
    ]
    host.check(cases, setup)


@pytest.mark.parametrize("commit", FIRST_RELEASES)
def test_todays_modules_over_an_earlier_leap_say_what_to_do(commit, host, tmp_path):
    old = shutil.move(release(commit, tmp_path) / "leap.py", tmp_path)
    setup = f"import sys; sys.path.insert(0, {str(tmp_path)!r})"
    error = Raises(ImportError, "needs leap 0.2.0 or later", old, "remove that file")
    assert host.check([(f"__import__({name!r})", error) for name in ADDED], setup) == len(ADDED)
    (tmp_path / "leap.py").unlink()
    host.check([(f"__import__({name!r}).__name__", name) for name in ADDED], setup)


@pytest.mark.firmware
def test_make_install_over_the_first_release_frozen(tmp_path):
    modules = sorted(release(RELEASES[0], tmp_path).glob("leap*.py"))
    image = build.trial(boards.find("RPI_PICO"), images.SOURCE.resolve(), "first", modules)
    with emulator.boot(image) as device:
        output = make("install", PORT=device.port, fails=True)
        assert "leap: frozen, version 0.1.0" in output
        assert "leap_tz: frozen, beside leap 0.1.0" in output
        assert "leap_cron: import FAILED: ImportError: needs leap 0.2.0 or later" in output
        assert "Installed" not in output and "not on the board" not in output

        cure = re.search("put this in boot.py and reset: (.*)", output)[1]
        device.run(f"with open('boot.py', 'w') as file: file.write({cure!r})")
        description = device.describe()
    assert description.failures == {}
    assert f"leap: /lib/leap.mpy, version {leap.__version__}" in str(description)


@pytest.mark.firmware
def test_a_trial_image_has_the_modules_given_and_not_an_earlier_ones_of_that_name(tmp_path):
    pico, source = boards.find("RPI_PICO"), images.SOURCE.resolve()
    for folder, is_today in [(release(RELEASES[0], tmp_path), False), (ROOT / "lib", True)]:
        image = build.trial(pico, source, "leap-alone", [folder / "leap.py"]).with_suffix(".bin")
        assert (leap.__version__.encode() + b"\0" in image.read_bytes()) == is_today
