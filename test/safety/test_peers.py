"""Real robots, with the messages between them scripted."""

import math

import pytest

from dcbf_controller.assembly import build_robot
from dcbf_controller.status import status_of
from support.runs import act, is_zero, pose
from support.teams import make_team

SPEC = {
    "period": 0.05,
    "nominal": "goal",
    "robots": {"a": {"start": [0, 0], "goal": [-1, 0]}, "b": {"start": [0.5, 0], "goal": [1, 0]}},
    "constraints": [{"name": "home", "kind": "spread", "center": [0, 0], "bound": 4}],
    "safety": {"max_speed": 0.2, "min_distance": 0.3, "startup_hold": 0},
}


class Pair:
    def __init__(self, spec=SPEC):
        self.team, self.now = make_team(spec), 0.0
        self.a, self.b = (
            build_robot(self.team, i, incarnation=i + 1, at_rest=True) for i in (0, 1)
        )

    def run(self, periods, *robots):
        """A perfect network among these robots, standing at their starts. Gives their commands."""
        robots = robots or (self.a, self.b)
        for _ in range(periods):
            self.now += self.team.period
            for robot in robots:
                x, y = SPEC["robots"][robot.name]["start"]  # It trembles, or it would be frozen.
                robot.monitor.receive_pose(self.now, pose(x, y + 1e-9 * self.now))
                robot.observe(self.now)
            queue = [own for robot in robots for own in robot.plan() + robot.negotiate(self.now)]
            for message in queue:
                for robot in robots:
                    if robot.name != message.identity.sender:
                        queue += robot.receive_exchange(self.now, message)
            for robot in robots:
                robot.decide()
            commands = [robot.confirm(self.now) for robot in robots]
            for name, beacon in [sent for robot in robots for sent in robot.beacons()]:
                for robot in robots:
                    if robot.name == name:
                        robot.monitor.receive_beacon(self.now, beacon)
        return commands

    def next_exchange(self):
        """Returns the exchange with which b begins its next round."""
        return self.b.negotiate(self.now + 0.01)[0]

    def next_beacon(self):
        """Returns the beacon of a further period of b."""
        act(self.b, self.now + 0.01)
        return dict(self.b.beacons())["a"]

    def dropped(self):
        return dict(status_of(self.a, self.now).dropped)


@pytest.fixture
def pair():
    own = Pair()
    assert not any(map(is_zero, own.run(10)))
    return own


def test_a_robot_holds_still_until_its_partner_has_answered():
    pair = Pair()
    assert is_zero(pair.run(20, pair.a)[0])
    assert status_of(pair.a, pair.now).cause == "waiting for the ledger of b"
    assert not any(map(is_zero, pair.run(10)))


@pytest.mark.parametrize(
    ("change", "entry"),
    [
        ({"version": 99}, "b: another protocol version"),
        ({"team": 1}, "b: a different team file"),
        ({"sender": "zed\n"}, "zed\\n: an unknown name"),
        ({"incarnation": 5}, "b: a duplicate name or an earlier life"),
    ],
)
def test_a_strangers_messages_are_dropped_counted_and_named(pair, change, entry):
    exchange, beacon = pair.next_exchange(), pair.next_beacon()
    stranger = exchange.identity._replace(**change)
    transfer = exchange.report._replace(given=[2**40])
    before = pair.a.monitor.budgets.shares().values()
    assert (
        pair.a.receive_exchange(pair.now, exchange._replace(identity=stranger, report=transfer))
        == []
    )
    pair.a.monitor.receive_beacon(pair.now, beacon._replace(identity=stranger))
    assert pair.dropped() == {entry: 2}
    assert pair.a.monitor.budgets.shares().values() == before


def test_every_non_finite_or_wrong_sized_field_is_dropped(pair):
    def corruptions(message):
        for name, value in zip(message._fields, message, strict=True):
            if isinstance(value, float):
                yield message._replace(**{name: math.nan})
            elif type(value) in (list, tuple) and value:
                yield message._replace(**{name: [*value, value[0]]})
                if isinstance(value[0], float):
                    yield message._replace(**{name: [math.inf] * len(value)})

    exchange, beacon = pair.next_exchange(), pair.next_beacon()
    assert exchange.sums
    exchanges = [
        *corruptions(exchange._replace(report=None, given=exchange.report.given)),
        *(exchange._replace(report=r) for r in corruptions(exchange.report)),
    ]
    assert len(exchanges) > 20
    for bad in exchanges:
        pair.a.receive_exchange(pair.now, bad)
    for bad in (beacons := list(corruptions(beacon))):
        pair.a.monitor.receive_beacon(pair.now, bad)
    assert pair.dropped() == {"b: non-finite or wrong-sized content": len(exchanges + beacons)}
    assert not any(map(is_zero, pair.run(3)))


def test_a_flood_of_names_takes_bounded_memory(pair):
    exchange = pair.next_exchange()
    for number in range(5000):
        identity = exchange.identity._replace(sender=f"{number}" * 100)
        pair.a.receive_exchange(pair.now, exchange._replace(identity=identity))
    assert sum(pair.dropped().values()) == 5000
    assert len(pair.dropped()) <= 37
    assert max(map(len, pair.dropped())) < 100


def test_a_second_process_with_one_name_never_moves(pair):
    twin = build_robot(pair.team, 1, incarnation=3, wall_clock=lambda: pair.now)
    assert [is_zero(own) for own in pair.run(40, pair.a, pair.b, twin)] == [False, False, True]


def test_a_process_that_was_replaced_stays_stopped(pair):
    twin = build_robot(pair.team, 1, incarnation=3, wall_clock=lambda: pair.now)
    assert not any(map(is_zero, pair.run(30, pair.a, twin)))
    pair.run(2, pair.a, pair.b, twin)
    assert is_zero(pair.run(30)[1])
    assert "taken over" in status_of(pair.b, pair.now).cause


def test_an_absurd_round_is_dropped(pair):
    exchange = pair.next_exchange()
    assert pair.a.receive_exchange(pair.now, exchange._replace(round=2**63 - 1)) == []
    assert pair.dropped() == {"b: non-finite or wrong-sized content": 1}


def test_a_beacon_that_waited_on_the_way_is_not_taken_for_fresh(pair):
    pair.a.guidance.goal = [1.0, 0.0]
    beacon = pair.next_beacon()
    pair.now += 3
    pair.a.monitor.receive_beacon(pair.now, beacon)
    assert is_zero(pair.run(1, pair.a)[0])
    assert not is_zero(pair.run(5)[0])
