"""Every run within a small bound. The same searches must find the bugs that are planted here."""

import math

import pytest

from dcbf_controller.safety.beacons import Beacons
from dcbf_controller.safety.budgets import Ledger
from dcbf_controller.safety.leases import Lease, Witness
from dcbf_controller.safety.sessions import Session
from dcbf_controller.safety.stops import StartUp, Stops
from support.search.engine import ANY, Bound, Broken, search
from support.search.leases import LeaseModel, Opening
from support.search.ledger import LedgerModel
from support.search.stops import RELEASE_R1, STOP, StopModel
from support.search.zones import ADD, REMOVE, ZoneModel

TRANSFERS_LOST = LedgerModel(), Bound(periods=3, outages=ANY)
TRANSFERS_LATE = LedgerModel(), Bound(periods=4, late=1, restarts=1)
TRANSFERS_PASSED_ON = LedgerModel(negotiates=True), Bound(periods=3, outages=1)
GIVERS_RESTART = LedgerModel(), Bound(periods=5, restarts=2)

ORDERS_LOST = StopModel((STOP, RELEASE_R1)), Bound(periods=4, outages=1)
ORDERS_LATE = StopModel(), Bound(periods=5, late=1)
LISTENERS_RESTART = StopModel((STOP,), reaches=(0,)), Bound(periods=4, restarts=2)

BEACONS_LOST = LeaseModel(), Bound(periods=4, outages=2)
VERDICT_HELD = LeaseModel(Opening.UNHEARD), Bound(periods=2, outages=ANY)
WITNESS_RESTARTS = LeaseModel(Opening.UNHEARD), Bound(periods=3, outages=1, restarts=1)
BEACONS_LATE = LeaseModel(Opening.UNHEARD), Bound(periods=3, outages=1, late=1)
RETURN = LeaseModel(Opening.REMOVED), Bound(periods=5, outages=1)

HOLDERS_RESTART = ZoneModel((ADD,), reaches=(0,), leased=False), Bound(3, outages=2, restarts=1)
ZONES_LOST = ZoneModel((ADD,), reaches=(0,)), Bound(periods=3, outages=1)
ZONES_LATE = ZoneModel((ADD, REMOVE, ADD), reaches=(0,)), Bound(periods=6, late=1)


def cases(*rows):
    ids = [f"{model}: {bound}" for (model, bound), _ in rows]
    return pytest.mark.parametrize(("case", "milestones"), rows, ids=ids)


@cases(
    (TRANSFERS_LOST, {"credited"}),
    (TRANSFERS_LATE, {"credited after a restart"}),
    (TRANSFERS_PASSED_ON, {"passed on", "credited without a report"}),
    (GIVERS_RESTART, {"credited after a restart"}),
)
def test_the_flows_on_a_link_never_sum_below_zero(case, milestones):
    assert milestones <= search(*case).milestones


@cases(
    (ORDERS_LOST, {"stopped", "released"}),
    (ORDERS_LATE, {"released", "stopped after a release"}),
    (
        LISTENERS_RESTART,
        {"stopped by a neighbour", "stopped after a restart", "free after a restart"},
    ),
)
def test_a_stop_holds_until_a_later_release(case, milestones):
    assert milestones <= search(*case).milestones


@cases(
    (BEACONS_LOST, {"moved", "halted", "verdict"}),
    (VERDICT_HELD, {"verdict", "moved after halting"}),
    (BEACONS_LATE, {"verdict", "moved after halting"}),
    (WITNESS_RESTARTS, {"verdict", "moved after a restart"}),
    (RETURN, {"removed", "moved after its return"}),
)
def test_a_robot_halts_where_its_peers_expect_it(case, milestones):
    assert milestones <= search(*case).milestones


@cases(
    (HOLDERS_RESTART, {"free with the zone after a restart"}),
    (ZONES_LOST, {"confirmed", "learnt from a peer"}),
    (ZONES_LATE, {"removed everywhere", "confirmed after a removal"}),
)
def test_a_robot_holds_a_zone_from_its_confirmation(case, milestones):
    assert milestones <= search(*case).milestones


def totals_are_not_taken_over(real, ledger, *totals):
    pass


def an_earlier_incarnation_is_adopted_again(real, session, now, incarnation, *stamps):
    if incarnation < session.incarnation:  # The search numbers them in order.
        session.incarnation, session.echo_stamp = incarnation, -math.inf
    return real(session, now, incarnation, *stamps)


def a_release_is_dated_on_arrival(real, stops, order, scope, date):
    return real(stops, order, scope, stops.clock())


def a_stop_does_not_spread(real, stops, *report):
    pass


def a_restarted_robot_does_not_wait_for_its_neighbours(real, start_up):
    return None


def a_lease_lasts_a_period_too_long(real, lease, now):
    return real(lease, now - 1)


def a_witness_breaks_its_promise(real, witness, now, silent):
    return real(witness, -math.inf, silent)


def a_restarted_witness_grants_at_once(real, witness, topology, first_incarnation):
    real(witness, topology, True)


def a_newcomer_moves_before_all_have_heard_it(real, lease, now):
    return real(lease, now) if now > lease.expiry else None


def a_restarted_robot_does_not_wait_for_zones(real, beacons, now):
    return None


def a_zone_is_confirmed_before_it_is_passed_on(real, beacons, zone):
    return True


BUGS = [
    (totals_are_not_taken_over, Ledger, "restore", GIVERS_RESTART),
    (an_earlier_incarnation_is_adopted_again, Session, "admit", TRANSFERS_LATE),
    (a_release_is_dated_on_arrival, Stops, "release_dated", ORDERS_LATE),
    (a_stop_does_not_spread, Stops, "hear", LISTENERS_RESTART),
    (a_restarted_robot_does_not_wait_for_its_neighbours, StartUp, "interlock", LISTENERS_RESTART),
    (a_lease_lasts_a_period_too_long, Lease, "interlock", BEACONS_LOST),
    (a_witness_breaks_its_promise, Witness, "report_failures", VERDICT_HELD),
    (a_restarted_witness_grants_at_once, Witness, "__init__", WITNESS_RESTARTS),
    (a_newcomer_moves_before_all_have_heard_it, Lease, "interlock", RETURN),
    (a_restarted_robot_does_not_wait_for_zones, Beacons, "zones_unheard", HOLDERS_RESTART),
    (a_zone_is_confirmed_before_it_is_passed_on, Beacons, "is_shared", HOLDERS_RESTART),
]


@pytest.mark.parametrize(
    ("bug", "owner", "method", "case"), BUGS, ids=[bug.__name__ for bug, *_ in BUGS]
)
def test_the_search_finds_a_planted_bug(monkeypatch, bug, owner, method, case):
    real = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: bug(real, *arguments))
    with pytest.raises(Broken):
        search(*case)
