"""A robot says when its team file is too kind, and never when it is not."""

import copy

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.assembly import build_monitor, build_stages, build_topology
from dcbf_controller.causes import Reason
from dcbf_controller.robot import Robot
from dcbf_controller.simulation.faults import Carry, Faults
from dcbf_controller.status import status_of, warnings_of
from support.marks import long_after
from support.rehearsals import StopAndGo, Watched, exact, gaussian, rehearse, rover, sound_team
from support.runs import act, lone_robot, pose
from support.teams import BARE, make_team, solo

STOPS = {"assumption_failure": "stop"}


@pytest.mark.parametrize("seed", long_after(1, range(3)))
@pytest.mark.parametrize(
    ("real", "key", "words"),
    [
        ({"latency": 0.2}, "latency", "latency is 0.1 s, but the base answers after about 0.2 s"),
        ({"max_deceleration": 0.5}, "max_acceleration", "is 1 m/s^2, but the base brakes at about"),
        ({"max_acceleration": 0.5}, "max_acceleration", "about 0.5 m/s^2"),
    ],
)
def test_a_late_or_weak_base_draws_one_warning_under_the_right_key(real, key, words, seed):
    warned = rehearse(rover(), seed, 40, **real).warned
    assert set(warned) == {key}
    assert words in warned[key][1]


def test_weak_braking_is_blamed_on_max_deceleration_if_the_file_has_that():
    warned = rehearse(rover(max_deceleration=2), 0, 40, max_deceleration=0.8).warned
    assert set(warned) == {"max_deceleration"}


def test_a_base_that_goes_too_far_draws_a_warning_with_its_scale():
    _, text = rehearse(rover(), 0, 30, wheel_scale=1.1).warned["max_speed"]
    assert text.startswith("max_speed is 0.5 m/s")
    assert float(text.split(" times")[0].split()[-1]) == pytest.approx(1.1, abs=0.02)


def test_a_base_that_runs_on_in_its_turns_draws_a_warning():
    warned = rehearse(rover(), 0, 60, max_turn_acceleration=0.8).warned
    assert "rad/s^2" in warned["max_turn_acceleration"][1]


def test_a_holonomic_base_is_checked_in_any_direction():
    spec = rover(model="holonomic", yaw=2.0)
    controller = StopAndGo(0, direction=(0.6, -0.8), turning=0)
    world = Watched(spec, Faults(differences=exact(latency=0.25)), controller, gaussian(0))
    world.run_until(40)
    assert set(world.warned) == {"latency"}


def test_without_stated_rates_braking_counts_as_latency():
    spec = rover()
    spec["robots"]["r1"] = {"start": [0, 0], "model": "unicycle"}
    assert set(rehearse(spec, 0, 40, max_acceleration=1.0).warned) == {"latency"}


def test_one_stop_that_no_pose_error_can_explain_is_enough():
    warned = rehearse(rover(), 0, 9, latency=0.25, max_acceleration=0.4).warned
    assert "max_acceleration" in warned


@pytest.mark.parametrize(
    "real",
    [
        {},
        {"latency": 0.02, "max_acceleration": 5, "max_turn_acceleration": 20},
        {"wheel_scale": 0.8},
        {"max_acceleration": 0.4, "max_deceleration": 1},
    ],
    ids=["as stated", "quicker", "slipping", "slow to start"],
)
def test_a_base_that_is_no_worse_than_stated_draws_no_warning(real):
    world = rehearse(rover(), 0, 45, **real)
    assert not world.warned
    assert np.abs(world.commands[0])[:, 0].mean() > 0.2


@pytest.mark.parametrize("seed", long_after(3, [*range(12), 1222]))
def test_sound_teams_draw_no_warning_with_noise_corrections_loss_and_stops(seed):
    _, driven, warned = sound_team(seed, 1500)
    assert not warned
    assert driven > 0.3


def test_noise_beyond_the_stated_errors_draws_warnings_that_never_overstate_it():
    world = Watched(rover(), Faults(differences=exact(pose_error=0.06, yaw_error=0.12), noise=1))
    world.run_until(10)
    assert set(world.warned) == {"pose_error", "yaw_error"}
    for key, stated, real in (("pose_error", 0.03, 0.06), ("yaw_error", 0.05, 0.12)):
        assert stated < float(world.warned[key][1].split()[-2]) <= real


def test_a_robot_that_is_carried_draws_no_warning():
    faults = Faults(
        carries=(Carry(0, 5, (3, 3)), Carry(0, 14, (-3, 0))), releases=((0, 6), (0, 15))
    )
    world = Watched(rover(), faults, StopAndGo(0))
    world.run_until(30)
    assert not world.warned
    assert np.any(world.commands[0][-150:])


def test_late_periods_draw_a_warning_that_lapses_once_they_are_on_time():
    robot, now = lone_robot(solo()), 0.0

    def run(periods):
        nonlocal now
        for period in periods:
            now += period
            robot.monitor.receive_pose(now, pose(1, 0))
            act(robot, now)
            robot.check_assumptions(now)
        return warnings_of(robot)

    assert not run([1.0, *[0.05] * 200])
    assert run([0.05, 0.12] * 60) == {
        "period": "period is 0.05 s, but 10 % of the periods take over 0.12 s"
    }
    assert not run([0.05] * 400)


def test_by_default_a_robot_that_warns_drives_on():
    world = rehearse(rover(), 0, 40, latency=0.2)
    assert world.warned["latency"][0] < 30
    assert np.any(world.commands[0][-100:])


def test_under_stop_a_robot_stands_until_it_is_released_and_then_stops_only_on_new_evidence():
    world = rehearse(rover(safety=STOPS), 0, 40, latency=0.2)
    robot, warned_at = world.robots[0], world.warned["latency"][0]
    status = status_of(robot, world.clock(0))
    assert status.cause == "emergency stop: the team file seems wrong about latency"
    assert set(status.warnings) == {"latency"}
    assert warned_at < 30
    assert not np.any(world.commands[0][round(warned_at / 0.05) :])

    robot.monitor.orders.release()
    world.run_until(48)
    assert np.any(world.commands[0][-100:])
    assert not warnings_of(robot)
    world.run_until(80)
    assert not np.any(world.commands[0][-100:])
    assert set(warnings_of(robot)) == {"latency"}


def test_the_python_filter_and_its_copy_give_the_same_warnings():
    team = SafetyFilter(rover())

    def run(team, poses, periods):
        for period in periods:
            forward = 0.5 * (period % 80 < 50)
            poses = poses + 1.2 * team.period * team.step(poses, [[forward, 0, 0]])
        return poses

    poses = run(team, team.starts, range(50))
    assert team.status["r1"].warnings == {}
    twin = copy.deepcopy(team)
    run(team, poses, range(50, 600))
    run(twin, poses, range(50, 600))
    assert "max_speed" in team.status["r1"].warnings
    assert twin.status["r1"].warnings == team.status["r1"].warnings


def test_a_team_without_a_speed_limit_has_no_checks():
    assert lone_robot(solo(**BARE)).checks is None


class Faulty:
    """Checks that raise, or return what is no cause."""

    def __init__(self, verdict):
        self.verdict, self.reviews = verdict, 0

    def note(self, now, measured, command):
        with pytest.raises(ValueError, match="read-only"):
            measured.pose.position[0] = 9
        return True

    def review(self, is_stopped):
        self.reviews += 1
        return self.verdict()

    @property
    def warnings(self):
        return self.verdict()


@pytest.mark.parametrize(
    "verdict", [lambda: 1 / 0, lambda: "stop", lambda: Reason.LATE_BASE.given()]
)
def test_faulty_checks_can_only_stop_the_robot(verdict):
    team, checks = make_team(solo()), Faulty(verdict)
    monitor = build_monitor(team, build_topology(team, 0), 1, True, lambda: 0.0)
    robot, commands = Robot(monitor, build_stages(team, 0)._replace(checks=checks)), []
    for now in (0.0, 0.05):
        monitor.receive_pose(now, pose(now / 10, 0))
        commands.append(act(robot, now).is_zero)
        robot.check_assumptions(now)
    assert (commands, checks.reviews) == ([False, True], 2)
    status = status_of(robot, 0.05)
    assert status.cause.startswith("the program failed")
    assert status.warnings == {}
