"""Four differential drives under a controller that knows nothing of the others, made safe."""

import numpy as np

from dcbf_controller import SafetyFilter

BODY = {"model": "unicycle", "radius": 0.15, "max_acceleration": 0.5, "max_turn_acceleration": 3}
TEAM = {
    "period": 0.05,
    "nominal": "topic",
    "robots": {
        f"r{i}": BODY | {"start": [1.5 * np.cos(angle), 1.5 * np.sin(angle)], "yaw": angle + np.pi}
        for i, angle in enumerate(np.arange(4) * np.pi / 2)
    },
    "safety": {"max_speed": 0.3},
}


def head_for(goals, poses):
    """Stands for your controller. Returns each robot's vx, vy and turn rate, in its own frame."""
    way = (goals - poses[:, :2]) @ [1, 1j] * np.exp(-1j * poses[:, 2])
    turn = np.angle(way) * (np.abs(way) > 0.05)
    return np.column_stack([np.clip(way.real, 0, 0.3), np.zeros(len(way)), turn])


def run(seconds=40):
    team = SafetyFilter(TEAM, loss=0.3)
    poses, path = team.starts, []
    goals = -poses[:, :2]
    for _ in range(round(seconds / team.period)):
        forward, _, turn = team.step(poses, head_for(goals, poses)).T
        yaw = poses[:, 2]  # Your simulator, or your robots, go here.
        poses += team.period * np.column_stack([forward * np.cos(yaw), forward * np.sin(yaw), turn])
        path.append(poses[:, :2].copy())
    return np.array(path)


if __name__ == "__main__":
    path = run()
    gap = min(
        np.linalg.norm(path[:, i] - path[:, j], axis=1).min() for i in range(4) for j in range(i)
    )
    print(f"Bodies stayed {gap - 2 * BODY['radius']:.2f} m apart. The robots ended at")
    print(path[-1].round(2))
