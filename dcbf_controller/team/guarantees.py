"""Which of the promises in docs/safety.md hold for a team."""

from dataclasses import dataclass

import numpy as np

from ..models.barriers.fixture import Fixture
from .margins import TOLERANCE, true_margins
from .team import Team


@dataclass(frozen=True)
class Guarantee:
    claim: str
    why_not: str = ""

    @property
    def holds(self) -> bool:
        return not self.why_not


def staying_inside(team: Team) -> dict[str, Guarantee]:
    """Promise 2, by constraint."""
    starts = np.array([[robot.entry.start for robot in team.robots]])
    budgets = {constraint.name for constraint in team.constraints if constraint.is_budget}
    fixtures = {own.name for own in team.constraints if isinstance(own.rule, Fixture)}
    found = {}
    for name, (margin,) in true_margins(team, starts).items():
        reasons = {
            "max_speed is unlimited": not team.limited,
            "stop_safe is off": name in budgets and not team.safety.stop_safe,
            "the team starts outside" + " the free space" * (name in fixtures): margin < -TOLERANCE,
        }
        why_not = "; ".join(reason for reason, applies in reasons.items() if applies)
        claim = f"{name} holds at all times, even if controllers halt or restart"
        found[name] = Guarantee(claim, why_not)
    return found


def guarantees(team: Team) -> list[Guarantee]:
    found = [
        Guarantee("the shares in force never sum below zero, whatever the network does"),
        *staying_inside(team).values(),
        Guarantee("speeds stay within a limit", "" if team.limited else "max_speed is unlimited"),
        Guarantee("a command goes out every period, whatever the neighbours do"),
        Guarantee("a robot that has heard of a stop stays still until a later release"),
    ]
    if sum(not (robot.entry.radius or team.safety.min_distance) for robot in team.robots) > 1:
        why_not = "safety.min_distance is not set, and not every robot has a radius"
        found.append(Guarantee("robots do not collide", why_not))
    return [*found, *_after_a_loss(team), *_after_a_reboot(team)]


def _after_a_loss(team: Team) -> list[Guarantee]:
    if not team.has_distances:
        return []
    claim = "the others drive round a robot that is lost, while most of the team can talk"
    why_not = "two robots have no majority, and need dcbf remove"
    why_not = why_not if team.limited else "max_speed is unlimited"
    return [Guarantee(claim, "" if team.leased else why_not)]


def _after_a_reboot(team: Team) -> list[Guarantee]:
    """A reboot resets odometry, which a restart of the controller alone does not."""
    if not any(robot.origin for robot in team.robots):
        return []
    claim = "a robot that reboots away from its start stays still, if the others keep running"
    return [Guarantee(claim, "" if len(team.robots) > 1 else "no other robot can notice")]


def assumptions(team: Team) -> list[str]:
    timing, bodies = team.timing, team.bodies
    obeys = f"within {timing.latency:g} s of a pose being measured (safety.latency)"
    found = []
    if ramping := sum(body.ramps for body in bodies):
        found.append(
            f"a base with acceleration limits starts to obey {obeys}, and can reach those limits"
        )
    if any(body.cuts_corners for body in bodies):
        found.append("a holonomic base with max_acceleration gets its commands at a steady delay")
    if ramping < len(bodies):
        other = "the other bases'" if ramping else "the"
        found.append(f"{other} wheels obey {obeys}, braking included")
    error, yaw_error = max(b.pose_error for b in bodies), max(b.yaw_error for b in bodies)
    poses = "poses are true"
    if error or yaw_error:
        poses = f"poses are within their stated errors, at most {error:g} m and {yaw_error:g} rad"
    if any(robot.origin for robot in team.robots):
        found.append(
            "under pose_frame: local, no robot is carried, and each is on its start when the "
            "whole team starts"
        )
    return [
        *found,
        f"a base brakes {timing.command_timeout:g} s after its last command "
        "(safety.command_timeout), by itself or through dcbf watchdog",
        poses,
        "clocks run within 1 % of true time, and no peer lies",
    ]
