"""A few minutes of a working day: four robots share a bay, while an aisle closes and opens."""

import numpy as np

from dcbf_controller import SafetyFilter

BAY, REST = (1.0, 7.0), 3.0
DESKS = {"r1": (9.0, 1.0), "r2": (9.0, 3.0), "r3": (9.0, 5.0), "r4": (7.5, 0.7)}
BODY = {"model": "unicycle", "radius": 0.17, "max_acceleration": 0.9, "max_turn_acceleration": 3}


def rectangle(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


HALL = [[0, 0], [10, 0], [10, 6], [1.4, 6], [1.4, 7.5], [0.6, 7.5], [0.6, 6], [0, 6]]
AISLE = {"name": "aisle", "kind": "keep_out", "polygon": rectangle(4, 4, 7, 6)}
TEAM = {
    "period": 0.05,
    "nominal": "goal",
    "robots": {name: BODY | {"start": desk} for name, desk in DESKS.items()},
    "constraints": [
        {"name": "hall", "kind": "keep_in", "polygon": HALL},
        {"name": "shelf", "kind": "keep_out", "polygon": rectangle(4, 2, 7, 4)},
        {"name": "door", "kind": "speed_limit", "polygon": rectangle(4, 0, 5, 2), "max_speed": 0.2},
    ],
    "safety": {"max_speed": 0.5, "latency": 0.1, "command_timeout": 0.2},
}


def run(seconds=240, say=print):
    """Returns the robots' positions at each step, and how many goals each has reached."""
    team = SafetyFilter(TEAM, loss=0.3)
    poses, path, steps_in_a_second = team.starts, [], round(1 / team.period)
    reached, leaves = dict.fromkeys(DESKS, 0), dict.fromkeys(DESKS, 0.0)
    for second in range(seconds):
        if second % 120 == 40:
            say(f"{second:3} s: the aisle closes")
            team.add_zone(AISLE)
        elif second % 120 == 100:
            say(f"{second:3} s: the aisle opens")
            team.remove_zone("aisle")
        for name, status in team.status.items():
            if leaves[name] is None and status.goal == "reached":
                say(f"{second:3} s: {name} is at {'its desk' if reached[name] % 2 else 'the bay'}")
                reached[name], leaves[name] = reached[name] + 1, second + REST
            elif leaves[name] is not None and second >= leaves[name]:
                team.set_goal(name, DESKS[name] if reached[name] % 2 else BAY)
                leaves[name] = None
        for _ in range(steps_in_a_second):
            forward, _, turn = team.step(poses).T
            yaw = poses[:, 2]  # Your simulator, or your robots, go here.
            rates = np.column_stack([forward * np.cos(yaw), forward * np.sin(yaw), turn])
            poses += team.period * rates
            path.append(poses[:, :2].copy())
    return np.array(path), reached


if __name__ == "__main__":
    print("Goals reached:", run()[1])
