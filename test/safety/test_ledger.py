import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcbf_controller.assembly import build_allocation, build_budgets
from dcbf_controller.messages import RoundStep
from dcbf_controller.safety.budgets import QUANTUM, Ledger
from dcbf_controller.safety.settlement import Epoch
from support.ledgers import shares
from support.teams import make_team, tethered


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
        assert shares(ends[0])[0] + shares(ends[1])[0] >= 0
    for one in (0, 1):
        ends[one].credit(0, ends[1 - one].given[0])
    assert shares(ends[0])[0] + shares(ends[1])[0] == 0


def test_a_robot_gives_no_more_than_it_can_afford():
    ledger = two_ends()[0]
    ledger.give([1.0], [0.3])
    assert 0.3 - QUANTUM <= shares(ledger)[0] <= 0.3
    ledger.give([1.0], [-1.0])
    assert shares(ledger) == pytest.approx([0.3])


@pytest.mark.parametrize("total", [0, 2**64 - 5])
def test_a_total_that_was_overtaken_takes_no_transfer_back(total):
    ledger = two_ends(total)[0]
    for transfer in (8, 3):
        ledger.credit(0, (total + transfer) % 2**64)
    assert shares(ledger) == [-8 * QUANTUM]


class Relay:
    """The settled middle robot of three. Its real allocation has been told what to aim for."""

    def __init__(self, received, targets):
        team = make_team(tethered(graph="line"))
        self._budgets, self._allocation = build_budgets(team, 1), build_allocation(team, 1)
        self.ledger, settlement = self._budgets.ledger, self._budgets.settlement
        for slot in (0, 1):
            settlement.hear(slot, Epoch(), 3, partial=False)
        settlement.update(in_deficit=())
        self.ledger.credit(0, round(received / QUANTUM))
        self._allocation.negotiation.targets.start((), [0.0, 0.0], True, None)
        self._allocation.negotiation.targets.finish(dict(enumerate(targets)))

    def pass_on(self):
        """Returns whether anything was given."""
        given = self.ledger.given
        if transfers := self._allocation.pass_on(self._budgets.shares(), [RoundStep()]).transfers:
            self._budgets.pass_on(transfers)
        return self.ledger.given != given


@pytest.mark.parametrize(
    ("targets", "kept"),
    [([-1.0, 1.0], 0), ([-5.0, 5.0], 0), ([-1.0, 0.25], 0.75), ([-3.0, 1.0], 1)],
    ids=["all", "no more than came", "no more than is aimed for", "none while more is due here"],
)
def test_a_fresh_transfer_is_passed_on_once(targets, kept):
    relay = Relay(1.0, targets)
    for news in (kept < 1, False):
        assert relay.pass_on() == news
        assert sum(relay.ledger.flows) == -kept


def test_a_transfer_that_a_command_may_have_spent_is_not_passed_on():
    relay = Relay(1.0, [-1.0, 1.0])
    relay.ledger.claim()
    relay.pass_on()
    assert sum(relay.ledger.flows) == -1.0
