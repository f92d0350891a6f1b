import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcbf_controller.safety.budgets import QUANTUM, Ledger


def two_ends(total=0):
    ends = [Ledger([0], [0.0]) for _ in range(2)]
    for end in ends:
        end.restore(0, total, total)
    return ends


@given(seed=st.integers(0, 10**6), total=st.sampled_from([0, 2**64 - 5]))
def test_shares_never_sum_below_zero_and_nothing_is_lost_when_totals_wrap(seed, total):
    rng, ends = np.random.default_rng(seed), two_ends(total)
    for _ in range(200):
        one = rng.integers(2)
        if rng.random() < 0.5:
            ends[one].give([rng.normal()], [rng.exponential()])
        else:
            ends[one].credit(0, ends[1 - one].given[0])
        assert ends[0].shares()[0] + ends[1].shares()[0] >= 0
    for one in (0, 1):
        ends[one].credit(0, ends[1 - one].given[0])
    assert ends[0].shares()[0] + ends[1].shares()[0] == 0


def test_a_robot_gives_no_more_than_it_can_afford():
    ledger = two_ends()[0]
    ledger.give([1.0], [0.3])
    assert 0.3 - QUANTUM <= ledger.shares()[0] <= 0.3
    ledger.give([1.0], [-1.0])
    assert ledger.shares() == pytest.approx([0.3])


@pytest.mark.parametrize("total", [0, 2**64 - 5])
def test_a_total_that_was_overtaken_takes_no_gift_back(total):
    ledger = two_ends(total)[0]
    for gift in (8, 3):
        ledger.credit(0, (total + gift) % 2**64)
    assert ledger.shares() == [-8 * QUANTUM]


def relay_with_a_gift(gift):
    ledger = Ledger([0, 0], [0.0])
    ledger.credit(0, round(gift / QUANTUM))
    return ledger


@pytest.mark.parametrize(
    ("wishes", "kept"),
    [([-1.0, 1.0], 0), ([-5.0, 5.0], 0), ([-1.0, 0.25], 0.75), ([-3.0, 1.0], 1)],
    ids=["all", "no more than came", "no more than is wished", "none while more is due here"],
)
def test_a_fresh_gift_is_passed_on_once(wishes, kept):
    ledger = relay_with_a_gift(1.0)
    for news in (kept < 1, False):
        assert ledger.pass_on(wishes) == news
        assert ledger.shares() == [-kept]


def test_a_gift_that_a_command_may_have_spent_is_not_passed_on():
    ledger = relay_with_a_gift(1.0)
    ledger.claim()
    ledger.pass_on([-1.0, 1.0])
    assert ledger.shares() == [-1.0]
