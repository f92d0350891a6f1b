"""How robots with mass drive, judged from their true motion and their commands."""

import numpy as np
import pytest

from support import truth
from support.loop import drive, metres
from support.measures import worst_chatter
from support.runs import assert_arrives_safely, simulate
from support.teams import heavy_pair, room, shipped, solo, swap

CREATE = {
    "model": "unicycle",
    "reverse": False,
    "radius": 0.17,
    "max_acceleration": 0.9,
    "max_turn_acceleration": 3.0,
}
SLUGGISH = {"latency": 0.1, "command_timeout": 0.5}
either_base = pytest.mark.parametrize(
    "limits", [{}, {"max_acceleration": 0.9, "max_turn_acceleration": 3.0}], ids=["light", "heavy"]
)


def wheeled(nominal="goal", start=(0, 0), **entry):
    return solo(
        nominal=nominal, robots={"r1": {"start": list(start), "model": "unicycle", **entry}}
    )


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize(
    ("model", "width", "seconds"), [("holonomic", 1.6, 16), ("unicycle", 2.0, 25)]
)
def test_two_fast_heavy_robots_pass_in_a_corridor(model, width, seconds, loss):
    spec = heavy_pair(model, (4, -4), width)
    trace = assert_arrives_safely(spec, seconds, loss=loss)
    assert np.linalg.norm(trace.velocities, axis=2).max() > 0.99
    assert worst_chatter(spec, trace.commands) <= 2


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
def test_two_fast_heavy_robots_park_ten_centimetres_apart(model, loss):
    spec = heavy_pair(model, (-0.35, 0.35))
    trace = simulate(spec, 20, loss=loss)
    truth.assert_safe(spec, trace.path)
    truth.assert_within_limits(spec, trace.commands)
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() < 0.01
    assert np.abs(trace.velocities[-20:]).max() < 0.005


def test_robots_of_every_kind_and_size_share_a_floor():
    spec = swap(4, max_acceleration=0.4) | {"interface": {"pose_error": 0.01, "yaw_error": 0.03}}
    kinds = [CREATE, {"radius": 0.25}, {"model": "unicycle", "radius": 0.1}, {"radius": 0.05}]
    for own, kind in zip(spec["robots"].values(), kinds, strict=True):
        own |= kind
    del spec["robots"]["r4"]["max_acceleration"]
    assert_arrives_safely(spec, 40, loss=0.3, delay=0.05)


@either_base
@pytest.mark.parametrize(
    ("a", "b", "safety"),
    [
        (
            {"start": [-0.225, 0], "yaw": 3.14159, "goal": [-2, 0]},
            {"start": [0.225, 0], "goal": [2, 0]},
            {"max_speed": 0.2, "min_distance": 0.25},
        ),
        (
            {"start": [0, 0], "goal": [0, -1]},
            {"start": [0, 0.7], "goal": [0, 1.7]},
            {"max_speed": 0.3, "min_distance": 0.36},
        ),
        (
            {"start": [0, 0], "goal": [0, -1]},
            {"start": [0, 0.52], "goal": [0, 1.7]},
            {"max_speed": 0.2, "min_distance": 0.5},
        ),
    ],
    ids=["back to back", "side by side", "inside the margin"],
)
def test_close_differential_drives_part_and_under_a_zero_input_stay(a, b, safety, limits):
    robots = {name: own | limits | {"model": "unicycle"} for name, own in (("a", a), ("b", b))}
    spec = solo(robots=robots, safety=safety | SLUGGISH)
    assert worst_chatter(spec, assert_arrives_safely(spec, 15).commands) <= 2
    idle = drive(spec | {"nominal": "topic"}, 3, lambda _: [0, 0, 0])
    assert not idle.commands.any()
    assert set(idle.states.flat) == {"nominal"}


@either_base
@pytest.mark.parametrize("fence", [0.5, 50], ids=["at a fence", "on open floor"])
def test_a_robot_turns_on_the_spot_wherever_it_stands(fence, limits):
    spec = wheeled("topic", yaw=0.9, radius=0.1, **limits) | {"constraints": [room(50, fence)]}
    run = drive(spec, 22.5, lambda time: [0.2, 0, 0] if time < 10 else [0, 0, 1])
    truth.assert_safe(spec, run.path)
    assert run.path[200, 0, 0] > 1
    assert run.poses[-1, 0, 2] - run.poses[200, 0, 2] > 12
    assert metres(run.path[210:]) < 1e-6
    assert set(run.states[215:].flat) == {"nominal"}


@pytest.mark.parametrize("model", ["unicycle", "holonomic"])
@pytest.mark.parametrize(
    ("asked", "sent"), [([0.5, 0, 0.5], [0.22, 0, 0.22]), ([0.2, 0, -4], [0.1, 0, -2])]
)
def test_a_command_beyond_a_limit_keeps_its_arc(model, asked, sent):
    spec = wheeled("topic", model=model) | {"safety": {"max_speed": 0.22}}
    assert drive(spec, 0.5, lambda _: asked).commands[0] == pytest.approx(np.tile(sent, (10, 1)))


def test_a_base_that_ramps_keeps_the_arc_on_its_way_up():
    spec = wheeled("topic", max_acceleration=0.3, max_turn_acceleration=3)
    forward, _, turn = drive(spec, 1, lambda _: [0.2, 0, 0.5]).commands[0].T
    assert turn / forward == pytest.approx(2.5)
    assert forward[-1] == pytest.approx(0.2)


@either_base
@pytest.mark.parametrize("error", [0, 0.06], ids=["within reach", "inside the margin"])
@pytest.mark.parametrize("start", [(-1, 0.1), (2, 1)])
@pytest.mark.long
def test_a_robot_that_cannot_reverse_comes_to_rest_at_a_goal_beside_a_disc(start, error, limits):
    disc = {"name": "disc", "kind": "keep_out", "center": [0, 0], "radius": 0.4}
    spec = wheeled(start=start, goal=[0.45, 0], reverse=False, **limits)
    spec |= {"constraints": [disc], "safety": spec["safety"] | SLUGGISH}
    run = drive(spec | {"interface": {"pose_error": error}}, 60, late=2)
    truth.assert_safe(spec, run.path)
    assert truth.distances_to_goals(spec, run.path[-1]).max() < 0.06
    assert not run.commands[:, -400:].any()


@either_base
@pytest.mark.parametrize("interface", [{}, {"pose_error": 0.025}], ids=["unstated", "stated"])
def test_noise_does_not_stir_a_robot_at_its_goal_but_a_new_goal_does(interface, limits):
    spec = wheeled(goal=[0.5, 0.2], reverse=False, **limits) | {"interface": interface}
    run = drive(spec, 70, noise=0.005)
    assert truth.distances_to_goals(spec, run.path[-1]).max() < 0.02
    assert not run.commands[:, 200:].any()
    run.team.set_goal("r1", run.path[-1, 0] + [0.02, 0])
    assert run.team.step(run.poses[-1]).any()


def test_a_formation_with_late_bases_passes_its_pillar():
    spec = shipped("formation")
    spec["safety"] |= {"latency": 0.1, "command_timeout": 0.2}
    assert_arrives_safely(spec, 25)


@pytest.mark.parametrize("interface", [{}, {"pose_error": 0.09}], ids=["unstated", "stated"])
def test_noise_never_leaves_a_create_3_in_a_corner_without_a_command(interface):
    spec = wheeled(goal=[2, 1.5], **CREATE) | {"constraints": [room(1, 1)], "interface": interface}
    run = drive(spec | {"safety": {"max_speed": 0.3} | SLUGGISH}, 60, noise=0.02, late=2)
    assert "stopped" not in run.states
    assert run.path[-1, 0].min() > 0.5


BURGER = {"wheel_separation": 0.16, "max_wheel_speed": 0.22, "max_turn_rate": 2.84}


@either_base
@pytest.mark.parametrize("goal", [[2, 0], [0, 2], [-2, 0.1], [0.1, 0.2]])
@pytest.mark.parametrize("limit", [0.5, "unlimited"])
def test_a_robot_whose_wheels_limit_it_turns_and_arrives_at_their_full_speed(limit, goal, limits):
    spec = wheeled(goal=goal, reverse=False, **BURGER, **limits) | {"safety": {"max_speed": limit}}
    trace = simulate(spec, 13, until_arrival=True)
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() <= 0.05
    truth.assert_within_limits(spec | {"safety": {"max_speed": 0.22}}, trace.commands)
    forward, _, turn = trace.commands[0].T
    assert (forward + 0.08 * abs(turn)).max() > 0.21
    assert trace.positions[:, 0, 0].max() < max(goal[0], 0) + 0.2, "it swings wide"


@pytest.mark.parametrize("asked", [[0.22, 0, 0], [0.14, 0, 1], [-0.14, 0, -1], [0, 0, 2.75]])
def test_a_command_at_the_wheel_limit_passes_and_one_beyond_keeps_its_arc(asked):
    spec = wheeled("topic", **BURGER) | {"safety": {"max_speed": 0.5}}
    assert drive(spec, 0.2, lambda _: asked).commands[0].tolist() == [asked] * 4
    beyond = drive(spec, 0.2, lambda _: 1.5 * np.array(asked)).commands[0]
    assert beyond == pytest.approx(np.tile(asked, (4, 1)))


@pytest.mark.parametrize("model", ["unicycle", "holonomic"])
@pytest.mark.parametrize(("speeding", "braking"), [(0.4, 2), (2, 0.4), (None, 0.4)])
def test_a_command_speeds_up_at_one_rate_and_slows_at_the_other(model, speeding, braking):
    limits = {"max_deceleration": braking} | ({"max_acceleration": speeding} if speeding else {})
    spec = wheeled("topic", model=model, **limits) | {"safety": {"max_speed": 0.5}}
    commands = drive(spec, 4, lambda time: [0.4 if time < 1.5 else -0.4, 0, 0]).commands
    truth.assert_within_limits(spec, commands)
    steps = np.diff(commands[0, :, 0], prepend=0) / spec["period"]
    assert (steps[0], steps[30]) == pytest.approx((speeding or 8, -braking), rel=0.02)
    assert commands[0, -1, 0] == -0.4


@pytest.mark.parametrize("model", ["unicycle", "holonomic"])
def test_a_robot_that_brakes_harder_keeps_its_speed_nearer_to_a_wall(model):
    def last_place_at_speed(braking):
        spec = wheeled(model=model, goal=[9, 0], max_acceleration=0.5, max_deceleration=braking)
        spec |= {"gain": 5, "constraints": [room(4, 4)], "safety": {"max_speed": 1}}
        trace = simulate(spec | {"keep_right": False}, 10)
        truth.assert_safe(spec, trace.path)
        truth.assert_within_limits(spec, trace.commands)
        assert trace.positions[-1, 0, 0] > 3.9
        assert "stopped" not in trace.states
        return trace.positions[trace.velocities[:, 0, 0] > 0.9, 0, 0].max()

    soft, same, hard = map(last_place_at_speed, (0.3, 0.5, 3))
    assert soft + 0.5 < same < hard - 0.5


@pytest.mark.parametrize("braking", [0.3, 2])
@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
def test_two_robots_that_brake_at_a_rate_of_their_own_pass_smoothly(model, braking):
    spec = heavy_pair(model, (4, -4), 2.0)
    for own in spec["robots"].values():
        own["max_deceleration"] = braking
    trace = assert_arrives_safely(spec, 30)
    assert worst_chatter(spec, trace.commands) <= 2
    assert "stopped" not in trace.states


def test_stated_noise_does_not_reach_the_wheels():
    spec = shipped("turtlebot3")
    trace = simulate(spec, 30, noise=1.0)
    assert worst_chatter(spec, trace.commands) <= 2
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() < 0.03
