"""SafetyFilter, as its users call it."""

import re
import runpy
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from support import truth
from support.loop import drive
from support.measures import worst_chatter
from support.teams import heavy_pair, shipped, solo, swap, write_team

ROOT = Path(__file__).parents[2]


@pytest.fixture
def burgers():
    pytest.importorskip("mujoco", reason="MuJoCo is not installed")
    from support.burger import Burgers

    return lambda starts: Burgers(starts, side=1.6)


def as_odometry(poses, starts):
    moved = ((poses - starts) @ [1, 1j, 0]) * np.exp(-1j * starts[:, 2])
    return np.column_stack([moved.real, moved.imag, poses[:, 2] - starts[:, 2]])


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.long
def test_the_turtlebots_arrive_in_mujoco_with_late_commands_and_noisy_poses(burgers, loss):
    spec, team = shipped("turtlebot3"), SafetyFilter("turtlebot3", loss=loss, delay=loss / 6)
    floor, rng = burgers(team.starts), np.random.default_rng(0)
    late, path, commands = deque([np.zeros((3, 3))] * 2), [], []
    for _ in range(round(30 / team.period)):
        noise = rng.uniform(-1, 1, (3, 3)) * [0.014, 0.014, 0.05]
        commands.append(team.step(as_odometry(floor.poses + noise, team.starts)))
        late.append(commands[-1])
        floor.run(late.popleft(), team.period)
        path.append(floor.poses[:, :2])
    assert not floor.touched
    assert truth.distances_to_goals(spec, path[-1]).max() < 0.05
    truth.assert_safe(spec, np.array(path))
    truth.assert_within_limits(spec, np.swapaxes(commands, 0, 1))
    assert worst_chatter(spec, np.swapaxes(commands, 0, 1)) <= 2


def test_burgers_in_mujoco_do_touch_when_nothing_keeps_them_apart(burgers):
    floor = burgers([[-0.3, 0, 0], [0.3, 0, np.pi]])
    floor.run(np.array([[0.15, 0, 0]] * 2), 1)
    assert floor.poses[:, 0] == pytest.approx([-0.15, 0.15], abs=0.01)
    assert not floor.touched
    floor.run(np.array([[0.15, 0, 0]] * 2), 1)
    assert floor.touched


def test_heavy_robots_pass_on_bases_that_are_not_the_products_own():
    spec = heavy_pair("holonomic", (4, -4), width=1.6)
    run = drive(spec, 16, late=2, loss=0.3)
    truth.assert_safe(spec, run.path)
    truth.assert_within_limits(spec, run.commands)
    assert truth.distances_to_goals(spec, run.path[-1]).max() < 0.05


def test_a_path_a_name_and_a_dict_give_the_same_team(tmp_path):
    spec = shipped("mocap")
    path = write_team(tmp_path, spec)
    spec["robots"]["omni1"] |= {"start": np.array([-1.2, 0.6]), "goal": (1.2, np.float64(-0.6))}
    teams = [SafetyFilter(source) for source in ("mocap", path, str(path), spec)]
    first, *others = (team.step(team.starts) for team in teams)
    assert first.any(axis=1).all()
    assert all(np.array_equal(first, other) for other in others)


def test_the_seed_decides_which_messages_are_lost():
    first, again, other = (drive(swap(3), 5, loss=0.5, seed=seed).commands for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_robot_whose_poses_stop_coming_stops_and_says_so():
    team = SafetyFilter(swap(2))
    poses = team.starts
    assert team.step(poses).any(axis=1).all()
    poses[0] = np.nan
    moving = [team.step(poses + 1e-3 * step).any(axis=1).tolist() for step in range(1, 11)]
    assert (moving[0], moving[-1]) == ([True, True], [False, True])
    assert (team.status["r1"].state, team.status["r2"].state) == ("stopped", "nominal")
    assert team.status["r1"].cause.startswith("no pose for")


def test_a_stop_is_not_ramped_and_after_a_release_the_base_first_comes_to_rest():
    run = drive(heavy_pair("unicycle", (4, -4)), 1)
    team, poses = run.team, run.poses[-1]
    team.stop()
    assert not team.step(poses).any()
    assert team.status["a"].cause == "emergency stop"
    team.release()
    speeds = [team.step(poses)[0, 0] for _ in range(30)]
    assert not any(speeds[:20])
    assert 0 < next(filter(None, speeds)) <= 0.5 * team.period


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SafetyFilter("papr"), 'Did you mean "paper"'),
        (lambda: SafetyFilter(3), "team: expected a path"),
        (lambda: SafetyFilter(solo(period=-1)), "period: must be at least"),
        (lambda: SafetyFilter(solo(period=object())), "cannot hold"),
        (lambda: SafetyFilter(solo(), loss=30), "loss: must be a chance"),
        (lambda: SafetyFilter(solo(), delay=np.nan), "delay: must be"),
        (lambda: SafetyFilter(solo(), seed=0.5), "seed: must be"),
        (lambda: SafetyFilter(swap(2)).step(np.zeros((3, 2))), r"expected shape \(2, 3\)"),
        (lambda: SafetyFilter(solo()).step([["a", 0, 0]]), "poses: expected an array"),
        (lambda: SafetyFilter(solo()).step([[0] * 3], [[0] * 3]), "nominal: must be left out"),
        (lambda: SafetyFilter(solo(nominal="topic")).step([[0] * 3]), "nominal: is needed"),
        (lambda: SafetyFilter(solo()).set_goal("r9", [0, 0]), 'no robot "r9"'),
        (lambda: SafetyFilter(solo()).set_goal("r1", [np.nan, 0]), "finite x and y"),
        (lambda: SafetyFilter("paper").set_goal("r1", [0, 0]), "uses no goals"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_pages_loop_brings_its_robots_home():
    page, names = (ROOT / "docs/python.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["poses"][:, :2] == pytest.approx(-names["team"].starts[:, :2], abs=0.05)


def test_the_example_keeps_a_users_own_controller_safe():
    example = runpy.run_path(str(ROOT / "examples/own_loop.py"))
    path = example["run"]()
    truth.assert_safe(example["TEAM"], path)
    assert np.linalg.norm(path[-1] + path[0], axis=1).max() < 0.1
