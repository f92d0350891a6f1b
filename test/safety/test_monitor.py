"""Each check that the monitor makes of a proposal, with the proposals made by hand."""

import itertools
import math

import numpy as np
import pytest

from dcbf_controller.assembly import build_stages
from dcbf_controller.causes import Reason
from dcbf_controller.control.problem import Stall
from dcbf_controller.errors import BrokenBarrier
from dcbf_controller.messages import TRAJECTORY_STEPS, Intent, RoundStep
from dcbf_controller.models.geometry import Pose, Twist
from dcbf_controller.robot import Robot
from dcbf_controller.safety.budgets import QUANTUM, Transfers
from dcbf_controller.safety.constraints import Barriers
from dcbf_controller.safety.monitor import RoundProposal
from dcbf_controller.safety.pose import EstimateProposal, Step
from dcbf_controller.simulation.world import World
from support.reckless import changes_to
from support.runs import lone_robot, pose
from support.teams import make_team, room, solo, tethered

INTENT = Intent(3, (1.0,) * 2 * TRAJECTORY_STEPS, (2.0, 2.0))


def twist(*linear, angular=0.0):
    return Twist(np.array(linear, float), angular)


def estimate(*position, yaw=0.0, widening=(0.0, 0.0)):
    return EstimateProposal(Pose(np.array(position, float), yaw), Step(*widening))


def observing(proposal=None, obstacles=(), **entry):
    """Returns the monitor of a robot at the origin, 0.01 m from a wall, that awaits proposals."""
    robots = {"r1": {"start": [0, 0], "goal": [0, 0], **entry}}
    monitor = lone_robot(solo(robots=robots, constraints=[room(9, 0.01), *obstacles])).monitor
    monitor.receive_pose(0.0, pose(0, 0))
    monitor.measure(0.0)
    monitor.observe(proposal)
    return monitor


def in_a_team():
    """Returns the monitor of a settled robot with two neighbours, just after its next command."""
    spec = tethered(starts=((0.5, 0), (0, 0.5), (-0.5, 0)), graph="line", nominal="topic")
    world = World(make_team(spec | {"safety": {"max_speed": 0.5, "min_distance": 0.3}}))
    world.run_until(0.5)
    next_period(monitor := world.robots[1].monitor)
    assert not monitor.decision.stop
    assert not monitor.budgets.settlement.unsettled
    return monitor


def next_period(monitor, place=(0, 0.5), proposal=None):
    now = monitor.view.now + 0.05
    monitor.receive_pose(now, pose(*place))
    monitor.measure(now)
    monitor.observe(proposal)
    monitor.decide([twist(0, 0)])


def has_failed(monitor):
    """Whether the next command is zero because of a defect, although a safe one is proposed."""
    is_zero, stop = monitor.decide([twist(0.01, 0)]).is_zero, monitor.decision.stop
    return is_zero and stop is not None and stop.reason is Reason.DEFECT


# Exceptions.


def test_an_exception_in_a_stage_stops_the_robot_for_one_period():
    monitor, escaped = observing(), None
    try:
        with monitor.containment:
            raise RuntimeError("a stage broke")
    except RuntimeError as error:
        escaped = error
    assert escaped is None
    assert has_failed(monitor)
    assert "RuntimeError: a stage broke" in str(monitor.decision.stop)
    assert not monitor.decide([twist(0.1, 0)]).is_zero


def test_a_cause_that_has_no_words_counts_as_a_defect():
    monitor = observing()
    assert monitor.decide(Reason.OLD_POSE.given()).is_zero
    assert monitor.decision.stop.reason.name == "DEFECT"


def test_a_broken_barrier_is_named_as_such():
    monitor = observing()
    with monitor.containment:
        raise BrokenBarrier("rink")
    assert monitor.decide([twist(0.1, 0)]).is_zero
    assert monitor.decision.stop.reason is Reason.BROKEN_BARRIER


def test_a_robot_whose_barrier_fails_still_tells_its_peers_where_it_is():
    class Failing(Barriers):
        def constraints(self, situation):
            raise BrokenBarrier("home")

    monitor = in_a_team()
    monitor.gate._budgets = [Failing([])]
    next_period(monitor)
    assert monitor.decision.stop.reason is Reason.BROKEN_BARRIER
    assert {beacon.position for _, beacon in monitor.write_beacons(Intent())} == {(0, 0.5)}


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit, MemoryError])
def test_what_must_end_the_process_is_not_contained(error):
    with pytest.raises(error), observing().containment:
        raise error


@pytest.mark.parametrize("qp", [np.zeros(2), "text", 7], ids=lambda own: type(own).__name__)
def test_a_qp_of_the_wrong_type_stops_the_robot_and_not_the_process(qp):
    class Filter:
        stall, calls = Stall(), 0

        def formulate(self, view, nominal):
            self.calls += 1
            return qp

    robot = Robot(observing(), build_stages(make_team(solo()), 0)._replace(filter=Filter()))
    robot.step(0.05)
    assert robot.confirm(0.05).is_zero
    assert (robot.filter.calls, robot.monitor.decision.stop.reason) == (1, Reason.DEFECT)


# Estimates.


def test_a_yaw_so_large_that_rounding_hides_its_error_is_refused():
    assert observing(estimate(0, 0, yaw=2.94e19)).view.estimate.pose.yaw == 0


def test_an_estimate_that_is_far_from_the_measurement_is_refused():
    """Peers recall it after a restart, so it could hide a reset of the odometry."""
    assert observing(estimate(2, 0)).view.estimate.pose.position.tolist() == [0, 0]


def test_no_stage_is_given_an_array_of_the_monitor():
    """A read-only array can still be given another dtype."""
    pillar = {"name": "pillar", "kind": "keep_out", "center": [0, 0.3], "radius": 0.1}
    monitor = observing(obstacles=[pillar])
    monitor.decide([twist(0.1, 0)])
    monitor.receive_pose(0.05, pose(0.005, 0))
    measurement = monitor.measure(0.05)
    view = monitor.observe(None)
    given = [measurement.believed.pose.position, view.estimate.pose.position]
    given += [command.linear for command in (*measurement.in_play, *view.in_play)]
    given += view.constraints[0].curvature.args
    own = monitor.view.estimate.pose.position, monitor.gate.commands.last.linear
    assert not any(theirs is array for theirs in given for array in own)
    assert [*changes_to(view)] == []


def test_the_believed_pose_is_a_read_only_copy():
    monitor, given = observing(), pose(0.001, 0)
    monitor.receive_pose(0.05, given)
    given.position[0] = 5
    measurement = monitor.measure(0.05)
    assert measurement.believed.pose.position.tolist() == [0.001, 0]
    assert [*changes_to(measurement)] == []


def test_nothing_in_the_view_or_the_shares_can_be_changed():
    monitor = in_a_team()
    assert [*changes_to((monitor.view, monitor.budgets.shares()))] == []


@pytest.mark.parametrize(
    ("widening", "errors"),
    [((0, 0), (0.5, 0.2)), ((-9, -9), (0.5, 0.2)), ((math.nan,) * 2, (0.5, 0.2)), ((1, 2), (1, 2))],
)
def test_an_estimates_errors_cover_its_distance_from_the_measurement(widening, errors):
    own = observing(estimate(0.3, 0.4, yaw=0.2, widening=widening)).view.estimate
    assert (own.error, own.yaw_error) == pytest.approx(errors)


def test_an_estimate_is_copied():
    monitor = observing(proposal := estimate(0.001, 0))
    proposal.pose.position[0] = 5
    assert monitor.view.estimate.pose.position.tolist() == [0.001, 0]


@pytest.mark.parametrize(
    "proposal",
    [
        estimate(1e6, 0),
        estimate(math.nan, 0),
        estimate(math.inf, 0),
        estimate(0, 0, yaw=math.nan),
        estimate(0, 0, widening=(math.inf, 0)),
    ],
)
def test_an_absurd_estimate_gives_way_to_the_measurement(proposal):
    (position, yaw), _, *errors = observing(proposal).view.estimate
    assert [*position, yaw, *errors] == [0] * 5


@pytest.mark.parametrize("proposal", [estimate(0, 0, 0), estimate(0), "text", 7, np.ones(2)])
def test_a_malformed_estimate_stops_the_robot(proposal):
    monitor = observing(proposal)
    assert monitor.view.estimate.pose.position.tolist() == [0, 0]
    assert has_failed(monitor)


def test_a_wide_estimate_does_not_hide_that_a_robot_was_carried_over_its_share():
    monitor = in_a_team()
    monitor.stops.engage()
    for step in range(1, 21):
        place = 0, 0.5 + 0.05 * step
        next_period(monitor, place, estimate(*place, widening=(9, 0)))
        monitor.transfer(None)
    assert monitor.budgets.settlement.unsettled


# Commands.


def test_the_first_safe_command_goes_out_and_the_first_refusal_is_named():
    monitor = observing()
    command = monitor.decide([twist(0, 0.2), twist(9, 0), twist(0.1, 0), twist(0.05, 0)])
    assert command.linear.tolist() == [0.1, 0]
    assert str(monitor.decision.refusal) == "lab"


def test_a_constraint_is_named_even_if_the_first_command_was_beyond_the_drive_limits():
    monitor = observing()
    assert monitor.decide([twist(0, 9), twist(0, 0.2), twist(0, 9)]).is_zero
    assert str(monitor.decision.stop) == "the gate refused every command, because of lab"


@pytest.mark.parametrize(
    ("command", "entry"),
    [
        (twist(0.21, 0), {}),
        (twist(math.nan, 0), {}),
        (twist(math.inf, 0), {}),
        (twist(0.1, 0, 0), {}),
        (twist(0.1), {}),
        (twist(0, 0, angular=2.1), {}),
        (twist(0, 0, angular=math.nan), {}),
        (twist(0.1, 1e-9), {"model": "unicycle"}),
        (twist(-0.1, 0), {"model": "unicycle", "reverse": False}),
    ],
)
def test_a_command_beyond_the_drive_limits_is_refused(command, entry):
    monitor = observing(**entry)
    assert monitor.decide([command]).is_zero
    assert monitor.decision.refusal == Reason.DRIVE_LIMITS.given()


@pytest.mark.parametrize(
    "proposals", [None, 7, [None], ["text"], [Twist("text", 0.0)], [(1, 2, 3)]]
)
def test_malformed_commands_stop_the_robot(proposals):
    monitor = observing()
    monitor.decide([twist(0.1, 0)])
    assert monitor.decide(proposals).is_zero
    assert monitor.decision.stop.reason is Reason.DEFECT


def test_a_command_is_copied():
    monitor = observing()
    monitor.decide([proposal := twist(0.1, 0)])
    proposal.linear[1] = 5
    assert (command := monitor.confirm(0.0)).linear.tolist() == [0.1, 0]
    assert [*changes_to(command)] == []


def test_the_gate_looks_at_only_so_many_commands():
    proposals = itertools.repeat(twist(9, 0), 1000)
    assert observing().decide(proposals).is_zero
    assert len([*proposals]) > 900


def test_a_stop_that_comes_after_the_view_still_holds_the_command():
    monitor = observing()
    monitor.stops.engage()
    assert monitor.decide([twist(0.1, 0)]).is_zero
    assert monitor.decision.stop.reason is Reason.STOP


def test_a_stages_cause_stops_the_robot_but_does_not_hide_an_interlock():
    monitor, cause = observing(), Reason.NO_SOLUTION.given()
    monitor.decide([twist(0.1, 0)])
    assert (monitor.decide(cause).is_zero, monitor.decision.stop) == (True, cause)
    monitor.stops.engage()
    monitor.decide(cause)
    assert monitor.decision.stop.reason is Reason.STOP


# Transfers.


def given_for(monitor, proposal):
    before = sum(monitor.budgets.ledger.flows)
    monitor.transfer(proposal)
    return sum(monitor.budgets.ledger.flows) - before


def test_a_transfer_is_held_to_its_slack_and_to_what_the_swept_path_leaves():
    monitor = in_a_team()
    spare = monitor.view.budgets[0].value - monitor.budgets.shares().floors()[0]
    assert given_for(monitor, Transfers([9, 9], [0.1])) == pytest.approx(0.1)
    assert given_for(monitor, Transfers([9, 9], [math.inf])) == pytest.approx(spare - 0.1)


@pytest.mark.parametrize(
    "proposal",
    [
        Transfers([9, 9], [math.nan]),
        Transfers([9, 9], [-1]),
        Transfers([9, math.nan], [1]),
        Transfers([9, math.inf], [1]),
        Transfers([-9, -9], [1]),
    ],
)
def test_a_transfer_that_is_not_a_positive_number_gives_nothing(proposal):
    assert given_for(monitor := in_a_team(), proposal) == 0
    assert not has_failed(monitor)


@pytest.mark.parametrize(
    "proposal", [Transfers([9], [1]), Transfers([9] * 3, [1]), Transfers([9, 9], [1, 1]), "text", 7]
)
def test_a_malformed_transfer_gives_nothing_and_stops_the_robot(proposal):
    assert given_for(monitor := in_a_team(), proposal) == 0
    assert has_failed(monitor)


def test_a_robot_under_an_interlock_gives_nothing():
    monitor = in_a_team()
    monitor.stops.engage()
    next_period(monitor)
    assert given_for(monitor, Transfers([9, 9], [1])) == 0


@pytest.mark.parametrize(("commanded", "passed"), [(False, 0.25), (True, 0)])
def test_only_what_came_after_the_last_command_is_passed_on(commanded, passed):
    ledger = (monitor := in_a_team()).budgets.ledger
    ledger.credit(0, ledger.seen[0] + round(0.25 / QUANTUM))
    if commanded:
        next_period(monitor)
    before = ledger.flows[1]
    monitor.write_exchanges(RoundProposal((), Transfers([-9, 9], [math.inf])))
    assert ledger.flows[1] - before == passed


# Round steps and intents.


def sound_step(monitor):
    return RoundStep(2, (1.0,), (2.0,), (3.0,), (4.0,) * monitor.topology.sizes.sums)


@pytest.mark.parametrize(
    "change",
    [
        {"step": -1},
        {"step": 2**32},
        {"step": 1.5},
        {"allocation": (math.nan,)},
        {"multipliers": (math.inf,)},
        {"stiffness": ()},
        {"stiffness": ("text",)},
        {"sums": (1.0,)},
        {"sums": None},
    ],
    ids=str,
)
def test_an_unsound_round_step_is_left_out_and_the_report_still_goes(change):
    step = sound_step(monitor := in_a_team())._replace(**change)
    sent = monitor.write_exchanges(RoundProposal([step]), report_at=0.55)
    assert [(*own[2:6], own.sums) for own in sent if own.report] == [RoundStep()]


def test_a_round_step_is_copied():
    step = sound_step(monitor := in_a_team())._replace(allocation=[1.0])
    (exchange,) = monitor.write_exchanges(RoundProposal([step]), report_at=0.55)
    step.allocation[0] = math.nan
    assert list(exchange.allocation) == [1]


def test_a_round_has_only_so_many_exchanges():
    step = sound_step(monitor := in_a_team())
    steps = itertools.repeat(step, 1000)
    sent = monitor.write_exchanges(RoundProposal(steps), report_at=0.55)
    assert len([*steps]) > 900
    sent += monitor.write_exchanges(RoundProposal([step]))
    assert len(sent) == monitor.topology.most_exchanges
    assert [bool(own.report) for own in sent[:2]] == [True, False]


def announced(monitor, intent):
    (_, beacon), *_ = monitor.write_beacons(intent)
    return Intent(beacon.rank, beacon.trajectory, beacon.unhindered_end)


def test_an_intent_is_copied():
    trajectory = list(INTENT.trajectory)
    sent = announced(in_a_team(), INTENT._replace(trajectory=trajectory))
    trajectory.clear()
    assert sent == INTENT


@pytest.mark.parametrize(
    "change",
    [
        {"rank": -1},
        {"rank": 2**64},
        {"rank": 1.5},
        {"trajectory": (1.0,)},
        {"trajectory": None},
        {"unhindered_end": (math.nan, 0.0)},
        {"unhindered_end": (1e10, 0.0)},
    ],
    ids=str,
)
def test_an_unsound_intent_is_left_out_and_the_beacon_still_goes(change):
    assert announced(in_a_team(), INTENT._replace(**change)) == Intent()


def test_a_robot_that_is_held_announces_no_intent():
    monitor = in_a_team()
    monitor.stops.engage()
    next_period(monitor)
    assert announced(monitor, INTENT) == Intent()


@pytest.mark.parametrize("number", [1, np.float32(1), np.array(1.0)], ids=repr)
def test_the_numbers_in_a_message_are_plain_floats(number):
    """ROS takes no other in a list of floats, and an array could be changed later."""
    step = sound_step(monitor := in_a_team())._replace(allocation=[number])
    (exchange,) = monitor.write_exchanges(RoundProposal([step]), report_at=0.55)
    intent = announced(monitor, INTENT._replace(unhindered_end=[number, number]))
    assert {*map(type, (*exchange.allocation, *intent.unhindered_end))} == {float}
