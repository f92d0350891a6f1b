"""The rules on removed members whose loss only three or more removals at once would show."""

from dcbf_controller.messages import Tally
from dcbf_controller.safety.budgets import QUANTUM, Ledger
from dcbf_controller.safety.settlement import Epoch, Settlement
from support.ledgers import shares

TOP, TRANSFER = 5, 2**32


def between_1_and_2():
    """Robot 0 of five. It is settled, and has a transfer of 1 from robot 1."""
    ledger = Ledger([0, 0], [0.0])
    settlement = Settlement(0, {0: range(TOP)}, [1, 2], ledger, needed=True)
    for slot in (0, 1):
        settlement.hear(slot, Epoch(), TOP, partial=False)
    settlement.update(in_deficit=())
    assert settlement.accept_transfer(0)
    ledger.credit(0, TRANSFER)
    assert (settlement.unsettled, shares(ledger)) == (set(), [-TRANSFER * QUANTUM])
    return settlement, ledger


def test_a_transfer_from_a_settled_robot_outlasts_its_removal_and_a_new_epoch():
    settlement, ledger = between_1_and_2()
    settlement.reopen([0])
    settlement.mark_removed(frozenset([1]))
    assert shares(ledger) == [-1]


def test_a_transfer_from_an_unsettled_robot_is_cancelled_with_its_removal():
    settlement, ledger = between_1_and_2()
    settlement.hear(0, Epoch(1), 1, partial=False)
    assert settlement.accept_transfer(0)
    settlement.mark_removed(frozenset([1]))
    assert shares(ledger) == [0]


def test_a_removed_robots_flows_are_cancelled_when_those_of_another_are():
    settlement, ledger = between_1_and_2()
    settlement.mark_removed(frozenset([1, 3]))
    settlement.hear(1, Epoch(1, cancelled=(3,)), 0, partial=False)
    assert shares(ledger) == [0]
    assert settlement.epochs == [Epoch(2, cancelled=(1, 3))]


def test_a_removed_robot_gives_nothing():
    settlement, _ = between_1_and_2()
    settlement.mark_removed(frozenset([1]))
    assert not settlement.accept_transfer(0)


def test_a_robot_does_not_stay_in_an_epoch_that_cancels_its_own_flows():
    settlement, _ = between_1_and_2()
    settlement.hear(1, Epoch(1, cancelled=(0,)), 0, partial=False)
    assert settlement.epochs == [Epoch(2)]


def test_a_carried_robot_begins_an_epoch_above_one_that_counts_it_as_within_its_share():
    settlement, _ = between_1_and_2()
    settlement.reopen([0])
    settlement.hear_tally(Tally(0, epoch=7, cancelled=(), confirmed=[0, 2]))
    assert settlement.epochs == [Epoch(8)]
