"""Random schedules, drifts, tolerances, outages, early wakes and resets."""

import pytest

from .sweep import broken_promises, cases, daily_outages, long_outages


@pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("boards", [cases, long_outages, daily_outages])
def test_each_promise_is_kept(live, boards, seed):
    count = 0
    for case in boards(seed, 20):
        (board,) = live(case.code(), case.kind, case.schedule, case.start, **case.settings())
        assert broken_promises(case, board) == [], case
        count += 1
    assert count == 20
