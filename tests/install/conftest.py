import pytest

from tests.shared.esp32 import Esp32, image, table


@pytest.fixture
def quick_board(tmp_path, monkeypatch):
    """The simulated ESP32. It takes files in seconds, where the emulated Pico needs minutes."""
    board = Esp32(tmp_path, monkeypatch)
    board.install(image(table(), (1, 25), []))
    yield board
    board.close()
