import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcbf_controller.optimization.weights import Link
from dcbf_controller.protocol.ledger import QUANTUM, Ledger
from dcbf_controller.protocol.session import Session


def two_ends(total=0):
    ends = [Ledger([Link(0, 1 - end, 0, 0.5)], [0.0]) for end in (0, 1)]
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


def test_an_earlier_life_is_never_adopted_again():
    session = Session(own_life=7, patience=0.5)
    assert session.admit(1.0, life=1, stamp=10, echo_life=7, echo_stamp=0.9)
    assert not session.admit(1.2, life=2, stamp=0, echo_life=7, echo_stamp=1.1)
    assert session.admit(2.0, life=2, stamp=1, echo_life=7, echo_stamp=1.9)
    assert not session.admit(9.0, life=1, stamp=11, echo_life=7, echo_stamp=1.05)
    assert session.life == 2


def test_a_reordered_or_repeated_report_is_ignored():
    session = Session(own_life=7, patience=0.5)
    admitted = [session.admit(1.0, 1, stamp, 7, 0.9) for stamp in (5, 4, 5, 6)]
    assert admitted == [True, False, False, True]
