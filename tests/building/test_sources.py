"""Choosing and cloning MicroPython's sources. A local repository stands in for upstream."""

import shlex

import pytest

from firmware import boards, build, debian, sources
from firmware.steps import Failure
from tests.shared import images
from tests.shared.building import activate_idf, build_elsewhere
from tests.shared.make import git, make, run

PICO, PICO_W, ESP32 = map(boards.find, ("RPI_PICO", "RPI_PICO_W", "ESP32_GENERIC"))
SUBMODULES = """
submodules:
\techo {tag} $(BOARD) >> ../../fetched
\tfor name in micropython-lib pico-sdk tinyusb mbedtls; do mkdir -p ../../lib/$$name/src; done
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(debian, "install", lambda *packages: None)
    return build_elsewhere(tmp_path, monkeypatch)


@pytest.fixture
def upstream(tmp_path):
    tree = tmp_path / "upstream"
    for folder in ("ports/rp2", "ports/esp32", "py"):
        (tree / folder).mkdir(parents=True)
    git("init", cwd=tree)
    for minor in (25, 28, 29):
        tag = f"v1.{minor}.0"
        header = f"#define MICROPY_VERSION_MAJOR 1\n#define MICROPY_VERSION_MINOR {minor}\n"
        (tree / "py/mpconfig.h").write_text(header)
        for port in ("rp2", "esp32"):
            (tree / "ports" / port / "Makefile").write_text(SUBMODULES.format(tag=tag))
        for command in (["add", "."], ["commit", "--message", tag], ["tag", "--no-sign", tag]):
            git(*command, cwd=tree)
    return tree


def test_wrong_settings_are_named(tmp_path):
    assert ", ".join(boards.names()) in make("firmware", BOARD="PICO", fails=True)
    assert "not a MicroPython checkout" in make("firmware", MICROPY_DIR=tmp_path, fails=True)
    (tmp_path / "py").mkdir()
    (tmp_path / "py/mpconfig.h").write_text(
        "#define MICROPY_VERSION_MAJOR 1\n#define MICROPY_VERSION_MINOR 24\n"
    )
    assert "needs v1.25 or later" in make("firmware", MICROPY_DIR=tmp_path, fails=True)
    assert "debian or upstream, not 'git'" in make("firmware", SOURCES="git", fails=True)
    assert "such as 1.29.0, not 'new'" in make("firmware", MICROPY_RELEASE="new", fails=True)
    assert "only for RPI_PICO" in make("firmware", SOURCES="debian", BOARD=ESP32.name, fails=True)


def test_without_esp_idf_nothing_is_downloaded(elsewhere, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Failure, match=r"git clone -b v5\.5\.1 "):
        sources.prepare(ESP32)
    assert not elsewhere.exists()


def test_a_clone_takes_the_pinned_tag_and_the_boards_submodules(upstream):
    for _ in range(2):
        assert (sources.prepare(PICO_W) / "fetched").read_text() == "v1.28.0 RPI_PICO_W\n"


@pytest.mark.firmware
def test_the_real_ports_have_a_target_for_submodules():
    for port in ("rp2", "esp32"):
        assert "\nsubmodules:" in (images.SOURCE / "ports" / port / "Makefile").read_text()


def test_an_older_esp_idf_builds_the_older_release(upstream, tmp_path, monkeypatch, capsys):
    for idf, minor in [("v5.2.2", 25), ("v5.3", 28), ("v5.5.1-dirty", 28), ("1a2b3c4", 28)]:
        activate_idf(tmp_path, monkeypatch, idf)
        assert sources.version(sources.prepare(ESP32)) == (1, minor)
        note = "ESP-IDF v5.2 is too old for MicroPython v1.28.0, so this builds v1.25.0"
        assert (note in capsys.readouterr().out) == (minor == 25)


def test_a_named_release_is_cloned(upstream, monkeypatch):
    monkeypatch.setattr(debian, "mirror", lambda: "a mirror")
    for name in ("1.29", "1.29.0", "v1.29.0"):
        monkeypatch.setenv("MICROPY_RELEASE", name)
        assert (sources.prepare(PICO) / "fetched").read_text() == "v1.29.0 RPI_PICO\n"
    for name, why in [("1.24.1", "needs v1.25 or later"), ("1.99", "v1.99.0 not found")]:
        monkeypatch.setenv("MICROPY_RELEASE", name)
        monkeypatch.setenv("LC_ALL", "C")
        with pytest.raises(Failure, match=why):
            sources.prepare(PICO)


def test_the_advice_for_keeping_a_newer_release_works(upstream, tmp_path, monkeypatch):
    activate_idf(tmp_path, monkeypatch, "v5.2.2")
    monkeypatch.setenv("MICROPY_DIR", str(upstream))
    assert sources.how_to_build(ESP32, (1, 29, 0)) == (
        "add MICROPY_RELEASE=1.29.0, and leave out MICROPY_DIR=, and activate ESP-IDF v5.5.2"
    )
    monkeypatch.setenv("MICROPY_RELEASE", "1.29.0")
    with pytest.raises(Failure, match="leave out MICROPY_DIR="):
        sources.prepare(ESP32)
    monkeypatch.delenv("MICROPY_DIR")
    with pytest.raises(Failure, match="too old for MicroPython v1.29.0. Activate ESP-IDF v5.5.2"):
        sources.prepare(ESP32)
    activate_idf(tmp_path, monkeypatch, "v5.5.2")
    assert sources.release(sources.prepare(ESP32)) == (1, 29, 0)


def test_which_sources_are_used(upstream, monkeypatch):
    monkeypatch.setattr(debian, "sources", lambda: debian.SOURCE)
    run("make", "-C", upstream / "ports/rp2", "submodules")
    clone = sources.prepare(PICO_W)
    for mirror, choice, folder, usually, for_a_real_board in [
        ("a mirror", "", "", debian.SOURCE, clone),
        (None, "", "", clone, clone),
        ("a mirror", "", upstream, upstream, upstream),
        ("a mirror", "upstream", upstream, clone, clone),
        ("a mirror", "debian", upstream, debian.SOURCE, debian.SOURCE),
    ]:
        monkeypatch.setattr(debian, "mirror", lambda mirror=mirror: mirror)
        monkeypatch.setenv("SOURCES", choice)
        monkeypatch.setenv("MICROPY_DIR", str(folder))
        assert sources.prepare(PICO) == usually
        assert sources.prepare(PICO, whole=True) == for_a_real_board


def test_the_advice_for_a_checkout_without_submodules_works(upstream, monkeypatch, tmp_path):
    checkout = upstream.rename(tmp_path / "my checkout")
    (checkout / "lib/micropython-lib").mkdir(parents=True)
    monkeypatch.setenv("MICROPY_DIR", str(checkout))
    with pytest.raises(Failure, match="lacks submodules") as failure:
        sources.prepare(PICO)
    (checkout / ".git").rename(tmp_path / "history")
    with pytest.raises(Failure, match="is not a git clone"):
        sources.prepare(PICO)
    run(*shlex.split(str(failure.value).splitlines()[-1]))
    assert sources.prepare(PICO) == checkout
    assert (checkout / "fetched").read_text() == "v1.29.0 RPI_PICO\n"


@pytest.mark.firmware
def test_a_submodule_that_the_build_misses_gets_the_same_advice():
    if (images.SOURCE / "lib/cyw43-driver/src").exists():
        pytest.skip("these sources have the Pico W's submodules")
    with pytest.raises(Failure, match="lacks submodules that RPI_PICO_W needs"):
        build.firmware(PICO_W, images.SOURCE)
