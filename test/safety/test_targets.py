"""Promise 8, for constraints that follow a target. Safety is judged from the true positions."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest

from dcbf_controller import Barrier, InputError, SafetyFilter
from dcbf_controller.models.geometry import Pose
from dcbf_controller.safety.gate import least_on, tilt_within
from dcbf_controller.safety.swept_path import SweptPath
from dcbf_controller.safety.view import StateEstimate
from support import truth
from support.escorts import BODIES, escort, escorted, with_a_random_path
from support.loop import drive
from support.marks import long_after
from support.moving import run_escorting_case, run_following_case
from support.scouting import POOR_NETWORK
from support.teams import make_team, room, solo

RING = {"name": "ring", "kind": "spread", "center": [0, 0], "bound": 1, "follows": "cart"}


def follower(*rules, target=(), robot=(), **changes):
    robots = {"r1": {"start": [0, 0], "goal": [0, 0], "radius": 0.1, **dict(robot)}}
    keys = {"targets": {"cart": {"max_speed": 0.2, **dict(target)}}, "safety": {"max_speed": 0.5}}
    return solo(robots=robots, constraints=[*rules], **keys) | changes


def follow(spec, seconds, place, nominal=None):
    """Returns the robot's path, its statuses and the filter. The cart is at ``place(time)``."""
    team, path, statuses = SafetyFilter(spec), [], []
    poses = team.starts
    for time in np.arange(0, seconds, team.period):
        targets = {} if place(time) is None else {"cart": place(time)}
        poses = poses + team.period * team.step(poses, nominal, targets=targets)
        path.append(poses[0, :2])
        statuses.append(team.status["r1"])
    return np.array(path), statuses, team


@pytest.mark.parametrize("body", long_after(1, BODIES))
def test_five_robots_whose_goals_stay_behind_escort_a_target_on_a_poor_network(body):
    run = escorted(escort(body), 32, **POOR_NETWORK)
    assert min(run.margins.values()) >= 0
    assert run.positions[-1, :, 0].mean() > 1.5


@pytest.mark.long
@pytest.mark.parametrize("body", BODIES)
def test_they_do_so_along_a_random_path(body):
    run = escorted(with_a_random_path(escort(body), 0), 45, **POOR_NETWORK)
    assert min(run.margins.values()) >= 0
    assert np.ptp(run.positions.mean(axis=1), axis=0).max() > 1.5


@pytest.mark.parametrize(
    "rule",
    [
        RING,
        room(1, 1),
        room(1, 1) | {"kind": "centroid"},
        {"name": "nose", "kind": "keep_out", "center": [-1.5, 0], "radius": 0.5},
        {"name": "nose", "kind": "keep_out", "polygon": [[-2, -2], [-1, -2], [-1, 2], [-2, 2]]},
        {"name": "bar", "kind": "wall", "points": [[-1, -3], [-1, 3]]},
    ],
    ids=lambda rule: rule["kind"],
)
def test_every_kind_with_a_place_can_follow(rule):
    spec = follower(rule | {"follows": "cart"})
    path, statuses, _ = follow(spec, 8, lambda time: [0.2 * time, 0])
    cart = np.outer(0.2 * np.arange(1, 161) * 0.05, [1, 0])
    truth.assert_safe(spec, (path - cart)[:, None])
    assert np.linalg.norm(path, axis=1).max() > 0.5
    assert not statuses[-1].warnings


UNICYCLE = {"model": "unicycle", "max_acceleration": 1, "max_turn_acceleration": 4}
HARD_CASES = {
    "a fast robot that brakes softly": (
        room(3, 3),
        {"max_acceleration": 0.5},
        {"safety": {"max_speed": 2}},
        None,
    ),
    "a controller that turns away": (room(2, 2), UNICYCLE, {"nominal": "topic"}, (0.3, 0, 1.5)),
    "a controller that creeps round": (room(2, 2), UNICYCLE, {"nominal": "topic"}, (0.02, 0, 0.2)),
    "two walls that both press": (room(3, 0.95), UNICYCLE | {"yaw": 0.3}, {"gain": 4}, None),
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_the_target_does_not_get_away(case):
    rule, robot, changes, asked = HARD_CASES[case]
    spec = follower(rule | {"follows": "cart"}, robot=robot, **changes)
    loop = drive(
        spec, 25, asked and (lambda _: asked), targets=lambda time: {"cart": [0.2 * time, 0]}
    )
    truth.assert_safe(spec, loop.path - np.outer(0.01 * np.arange(500), [1, 0])[:, None])
    assert loop.path[-1, 0, 0] > 2


@dataclass(frozen=True)
class Behind(Barrier):
    convex = True

    def evaluate(self, position):
        return np.array([1 + position[0]]), np.array([[1.0, 0.0]])

    def curvature(self, position, radius):
        return 0.0


@dataclass(frozen=True)
class WithItsOwnKey(Behind):
    follows: float = 0.0


def test_a_barrier_of_the_users_own_can_follow_unless_it_has_that_key_itself():
    spec = follower({"name": "line", "kind": Behind, "follows": "cart"})
    path, _, team = follow(spec, 8, lambda time: [0.2 * time, 0])
    assert path[-1, 0] > 0.6
    assert pickle.loads(pickle.dumps(team)).step(team.starts).shape == (1, 3)
    spec = follower({"name": "line", "kind": WithItsOwnKey, "follows": 3})
    assert not follow(spec, 8, lambda time: [0.2 * time, 0])[0].any()


def test_the_robot_waits_for_a_target_and_stops_while_it_is_silent():
    def place(time):
        return None if time < 0.5 or 6 < time < 7.5 else [0.2 * time, 0]

    path, statuses, _ = follow(follower(RING), 9, place)
    assert statuses[5].summary() == "stopped (waiting for the position of cart)"
    assert statuses[140].summary() == "stopped (no position of cart for 1.00 s)"
    assert path[110, 0] < path[132, 0] == path[149, 0] < path[170, 0]


def test_a_target_that_is_too_fast_is_followed_at_top_speed_with_a_warning():
    path, statuses, _ = follow(follower(RING), 8, lambda time: [0.8 * time, 0])
    assert path[-1, 0] - path[-21, 0] == pytest.approx(0.5, abs=0.01)
    assert statuses[-1].state == "recovering"
    assert "has moved at about 0.8 m/s" in statuses[-1].warnings["targets.cart.max_speed"]


def test_a_wall_comes_before_the_target():
    spec = follower(RING, room(1.5, 1.5))
    path, statuses, _ = follow(spec, 20, lambda time: [0.2 * time, 0])
    assert 1.3 < path[:, 0].max() <= 1.4
    assert statuses[-1].state == "recovering"


def test_a_zero_input_comes_before_the_target():
    spec = follower(RING, nominal="topic")
    path, statuses, _ = follow(spec, 8, lambda time: [0.2 * time, 0], [[0, 0, 0]])
    assert not path.any()
    assert statuses[-1].state == "recovering"


@pytest.mark.parametrize(
    "rule", [RING, {"name": "nose", "kind": "keep_out", "center": [2, 0], "radius": 0.3}]
)
def test_the_gate_allows_for_wherever_the_target_can_be_until_the_robot_is_at_rest(rule):
    safety, robot = {"max_speed": 0.5, "latency": 0.2}, {"max_acceleration": 1}
    spec = follower(
        rule | {"follows": "cart"}, target={"pose_error": 0.1}, robot=robot, safety=safety
    )
    monitor = SafetyFilter(spec)._robots[0].monitor
    monitor.receive_target(0.0, "cart", np.zeros(2))
    view = monitor.gate.look(0.4, StateEstimate(Pose(np.array([0.9, 0]), 0.0), 0.4, 0, 0), None)
    (g,), path = (*view.constraints, *view.budgets), SweptPath(0.2, [[0, 0]], 0.0, 0.0, 0.0)

    # The latency of its position, that position's age, and the robot's time to come to rest.
    away = path.reach + 0.1 + 0.2 * (0.2 + 0.4 + 0.2 + 0.05 + 0.5)
    places = 0.9 + away * np.exp(2j * np.pi * np.arange(360) / 360)
    values, ascents = (
        (1 - abs(places) ** 2, -places) if rule is RING else (abs(places - 2) - 0.4, places - 2)
    )
    assert values.min() - 0.05 < least_on(path, g) <= values.min()
    assert abs(np.angle(ascents / -complex(*g.descent))).max() <= tilt_within(path.reach, g)


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 30, 10)))
def test_no_robot_drives_further_out_of_a_moving_constraint_under_random_faults(first_seed):
    runs = [run_following_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 10)]
    _, metres, outside = map(sum, zip(*runs, strict=True))
    assert metres > 3
    assert outside > 50


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 12, 3)))
def test_no_target_gets_away_from_a_random_team_on_a_poor_network(first_seed):
    assert sum(run_escorting_case(seed)[1] for seed in range(first_seed, first_seed + 3)) > 5


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (follower(RING | {"follows": "kart"}), 'follows: no target "kart".*Did you mean "cart"'),
        (follower(RING, safety={"max_speed": "unlimited"}), "follows: needs a safety.max_speed"),
        (follower({"name": "e", "kind": "effort", "bound": 1, "follows": "cart"}), "has no place"),
        (follower(targets={"cart": {}}), "targets.cart.max_speed: is missing"),
        (follower(target={"timeout": 0.01}), "timeout: must be at least one period"),
        (follower(simulation={"targets": [{"name": "x", "path": []}]}), 'no target "x"'),
    ],
)
def test_a_target_that_cannot_work_is_refused(spec, words):
    with pytest.raises(InputError, match=words):
        make_team(spec)


@pytest.mark.parametrize(
    ("targets", "words"),
    [([0, 0], "expected a dict"), ({"x": [0, 0]}, 'no target "x"'), ({"cart": [0]}, "an x and y")],
)
def test_a_position_of_the_wrong_form_is_refused(targets, words):
    team = SafetyFilter(follower(RING))
    with pytest.raises(InputError, match=words):
        team.step(team.starts, targets=targets)
