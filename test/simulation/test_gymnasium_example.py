"""The example that shields a Gymnasium environment."""

import importlib
from pathlib import Path

import numpy as np
import pytest

from support import truth
from support.teams import room

gym = pytest.importorskip("gymnasium")


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    return importlib.import_module("gymnasium_shield")


def drive(example, env, seed):
    """Returns the least margins of one episode's true positions, and the goals reached."""
    random, (observation, _) = np.random.default_rng(seed), env.reset(seed=seed)
    path, goals, over = [observation[:, :2]], 0, False
    while not over:
        observation, reward, escaped, over, _ = env.step(example.policy(observation, random))
        assert not escaped
        path.append(observation[:, :2])
        goals += reward
    robots = {f"r{i}": {"radius": example.RADIUS} for i in range(example.ROBOTS)}
    spec = {"robots": robots, "constraints": [room(example.SIDE, example.SIDE)], "safety": {}}
    return truth.margins(spec, np.array(path)), goals


@pytest.mark.filterwarnings("error", "ignore:.*different from the unwrapped version")
def test_gymnasiums_checker_accepts_it_with_and_without_the_shield(example):
    for env in example.Arena(), example.make_env():
        importlib.import_module("gymnasium.utils.env_checker").check_env(
            env, skip_render_check=True
        )


@pytest.mark.parametrize("seed", [0, 1])
def test_its_robots_collide_only_without_the_shield_and_still_reach_goals(example, seed):
    bare, bare_goals = drive(example, example.Arena(), seed)
    shielded, goals = drive(example, example.make_env(), seed)
    assert bare["min_distance"] < 0 <= min(shielded.values())
    assert goals >= bare_goals / 3 > 0


@pytest.mark.long
def test_it_runs_as_the_page_says(example, capsys):
    example.main()
    bare, shielded = capsys.readouterr().out.splitlines()
    assert bare in (Path(__file__).parents[2] / "docs/python.md").read_text()
    assert shielded.startswith("With the shield: 0 collisions")


@pytest.mark.long
def test_other_processes_run_it_as_this_one_does_into_a_second_episode(example):
    makers, logs = [example.make_env] * 2, []
    for envs in (
        gym.vector.AsyncVectorEnv(makers, context="spawn"),
        gym.vector.SyncVectorEnv(makers),
    ):
        try:
            random, log = np.random.default_rng(0), [envs.reset(seed=0)[0]]
            for _ in range(example.STEPS + 10):
                log.append(envs.step(np.array([example.policy(own, random) for own in log[-1]]))[0])
        finally:
            envs.close()
        logs.append(np.array(log))
    assert np.array_equal(*logs)
    assert truth.distances(logs[0][..., :2]).min() >= 2 * example.RADIUS
    assert not np.array_equal(logs[0][-1], logs[0][-5])
