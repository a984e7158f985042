"""A test that takes `pico2` runs on the emulated RP2350. Mark it `firmware`."""

import pytest

from firmware import pico2 as emulator
from tests.shared import images
from tests.shared.targets import Board


@pytest.fixture
def pico2_image():
    if images.skips_pico2():
        pytest.skip(emulator.NO_NODE)
    return images.PICO2


@pytest.fixture
def pico2(pico2_image):
    """A freshly booted emulated Pico 2, with leap frozen in."""
    with emulator.boot(pico2_image) as device:
        yield Board("emulated RP2350", device)
