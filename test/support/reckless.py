"""A filter that knows no constraint, so that only the gate stands between it and the wheels."""

import math
from dataclasses import dataclass, field

import numpy as np

from dcbf_controller.models.geometry import Pose, Twist, capped, clamped


@dataclass
class Record:
    """What the reckless filters of one team have done, so that a test can tell that they ran."""

    latest: dict[int, Twist] = field(default_factory=dict)
    """Each robot's last proposal."""
    admitted: int = 0
    refused: int = 0

    def check_published(self, index, command):
        if not command.is_zero:
            assert command is self.latest.get(index), "a command is not the reckless filter's"
            self.admitted += 1

    def check_refusals(self):
        """A tenth of the periods open with a wild proposal."""
        assert self.refused or self.admitted < 100, "the gate refused no reckless proposal"


def make_reckless(robot, team, index, rng, record):
    """It proposes random commands and estimates, and gives away random amounts of every budget."""
    body, commands, ledger = team.bodies[index], robot.gate.commands, robot.shares.ledger
    aim = commands.zero

    def proposals(scene, plan):
        for command in random_commands(scene):
            record.latest[index] = command
            yield command
            record.refused += 1  # The gate asks for another only after a refusal.

    def random_commands(scene):
        nonlocal aim
        if aim is commands.zero or rng.random() < team.period:
            linear = capped(rng.normal(0, 2 * body.max_speed, 2), body.max_speed * (1 - 1e-9))
            if body.differential:
                linear = np.array([np.sign(linear[0]) * np.hypot(*linear), 0])
            aim = Twist(linear, body.max_turn_rate * rng.choice([0, 0, 1]) * rng.uniform(-1, 1))
        if rng.random() < 0.1:
            scale = rng.choice([0.01, 1, 1e9, math.nan])
            yield Twist(scale * rng.normal(size=2), rng.choice([0, scale]))
            yield Twist(1.01 * commands.last.linear, 1.01 * commands.last.angular)
        # Ever smaller parts of its aim, as near as the limits allow: it leans on the gate.
        last, (step, turn_step) = commands.last, commands.steps(scene.survey.now)
        for part in (1, 0.7, 0.4, 0.2, 0.05, 0):
            yield Twist(
                last.linear + capped(part * aim.linear - last.linear, step * (1 - 1e-9)),
                last.angular + clamped(aim.angular - last.angular, turn_step * (1 - 1e-9)),
            )

    def any_pose(fix):
        (position, yaw), off = fix.pose, rng.uniform(-1, 1, 3)
        pose = Pose(position + body.pose_error * off[:2], yaw + body.yaw_error * off[2])
        return fix.moved_to(pose, 0, 0)

    def any_flows():
        return [flow + rng.normal(0, 0.1) * (rng.random() < 0.2) for flow in ledger.flows]

    _replace(robot.smoother, "smooth", any_pose)
    _replace(robot.filter, "solve", lambda *_: None)
    _replace(robot.filter, "proposals", proposals)
    _replace(robot.filter, "offers", lambda *_: [math.inf] * len(ledger.opening))
    _replace(robot.neighbourhood.negotiation.wishes, "flows", any_flows)
    return robot


def _replace(part, method, stand_in):
    assert hasattr(part, method), f"{type(part).__name__} has no {method} to replace"
    setattr(part, method, stand_in)
