"""Random schedules, drifts, tolerances, outages, early wakes and resets."""

import pytest

from .sweep import broken_promises, cases


@pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)
@pytest.mark.parametrize("seed", range(4))
def test_each_promise_is_kept(live, seed):
    count = 0
    for case in cases(seed, 20):
        (board,) = live(case.code(), case.kind, case.schedule, case.start, **case.settings())
        assert broken_promises(case, board) == [], case
        count += 1
    assert count == 20
