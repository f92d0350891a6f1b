"""A user's program that calls all of SafetyFilter, as docs/python.md described it."""

from itertools import combinations
from pathlib import Path

import numpy as np

from dcbf_controller import InputError, SafetyFilter

STATES = {"nominal", "filtering", "recovering", "fallback", "stalled", "stopped"}
ROOM = {"name": "room", "kind": "keep_in", "polygon": [[-2, -2], [2, -2], [2, 2], [-2, 2]]}
SAFETY = {"max_speed": 0.5, "latency": 0.1, "command_timeout": 0.2}


def three_robots(nominal, **interface):
    places = {"a": ([-1, 0], [1, 0]), "b": ([1, 0.1], [-1, 0]), "c": ([0, 1.2], [0, 1])}
    return {
        "period": 0.1,
        "nominal": nominal,
        "robots": {
            name: {"start": start, "goal": goal, "radius": 0.1}
            for name, (start, goal) in places.items()
        },
        "constraints": [ROOM],
        "safety": SAFETY,
        "interface": interface,
    }


def drive(team, poses, seconds, nominal=None, report=np.copy):
    """Moves the poses of robots that never turn, and checks that they stay safe."""
    for _ in range(round(seconds / team.period)):
        commands = team.step(report(poses), nominal)
        assert commands.shape == poses.shape
        assert np.hypot(commands[:, 0], commands[:, 1]).max() <= 0.5 + 1e-9
        poses += team.period * commands
        present = poses[~np.isnan(poses[:, 0]), :2]
        assert np.abs(present).max() <= 1.9
        assert all(np.linalg.norm(one - other) >= 0.2 for one, other in combinations(present, 2))
        assert all(team.status[name].state in STATES for name in team.names)


def is_near(pose, place):
    return np.linalg.norm(pose[:2] - place) < 0.15


def is_refused(call, *arguments):
    try:
        call(*arguments)
    except InputError as error:
        return bool(str(error))
    return False


def open_teams():
    file = Path(__file__).parent / "team/team.yaml"
    for team in (SafetyFilter(file), SafetyFilter(str(file), 0.1, 0.05, 7)):
        assert (team.names, team.period) == (["r1", "r2"], 0.1)
        assert team.starts.tolist() == [[0.5, 0.6, 0], [0.4, 1.9, 0]]
        team.step(team.starts)
        assert team.status["r1"].margins["floor"] > 0
        assert team.status["r2"].margins["puddle"] > 0
    shipped = SafetyFilter("swap")
    assert shipped.step(shipped.starts).shape == (len(shipped.names), 3)
    assert is_refused(SafetyFilter, "no_such_team.yaml")
    assert is_refused(shipped.step, [[0, 0]])


def trade_places_and_stop():
    team = SafetyFilter(team=three_robots("goal"), loss=0.2, delay=0.05, seed=1)
    poses = team.starts
    drive(team, poses, 1)
    team.stop()
    assert not team.step(poses=poses).any()
    assert all(own.state == "stopped" and own.cause for own in team.status.values())
    team.release()
    drive(team, poses, 25)
    assert is_near(poses[0], [1, 0])
    assert is_near(poses[1], [-1, 0])
    team.set_goal(name="a", point=[1, -1])
    drive(team, poses, 10)
    assert is_near(poses[0], [1, -1])
    assert is_refused(team.set_goal, "nobody", [0, 0])


def filter_a_controller():
    team = SafetyFilter(three_robots("topic"))
    poses = team.starts
    assert is_refused(team.step, poses)
    team.step(poses, nominal=np.zeros((3, 3)))
    drive(team, poses, 8, nominal=[[0, -0.3, 0], [0, 0, 0], [0, 0.3, 0]])
    assert poses[0, 1] < -1
    assert poses[2, 1] > 1.4
    assert team.status["c"].margins["room"] >= 0


def remove_and_put_back():
    team = SafetyFilter(three_robots("goal", pose_frame="local"))
    poses, starts = team.starts, team.starts

    def odometry(poses):
        return poses - starts

    drive(team, poses, 1, report=odometry)
    assert is_refused(team.remove, "c")
    poses[2] = np.nan
    drive(team, poses, 3, report=odometry)
    assert team.status["c"].state == "stopped"
    team.remove(name="c")
    team.set_goal("a", [0, 1])
    drive(team, poses, 20, report=odometry)
    assert is_near(poses[0], [0, 1])

    team.set_goal("a", [1, -1])
    drive(team, poses, 10, report=odometry)
    poses[2] = starts[2]
    drive(team, poses, team.period, report=odometry)
    team.put_back(name="c")
    team.set_goal("c", [-1, 1.2])
    drive(team, poses, 15, report=odometry)
    assert is_near(poses[2], [-1, 1.2])


for part in (open_teams, trade_places_and_stop, filter_a_controller, remove_and_put_back):
    part()
    print(part.__name__)
