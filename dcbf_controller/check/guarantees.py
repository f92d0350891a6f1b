"""Says which of the promises in docs/safety.md hold for a team, and what they assume."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..guidance.law import Law
from ..models.budgets import Effort
from ..models.obstacles import StaticObstacle
from ..models.speed_zones import SpeedZones
from ..models.targets import Following
from ..team.margins import TOLERANCE, effort_budgets, following_constraints, true_margins
from ..team.plug_in import PlugIn
from ..team.team import Constraint, Team
from ..words import listed
from .effort import effort_claim
from .scanners import scanner_assumptions, scanner_promises
from .targets import target_assumptions, why_not_keeping_up


@dataclass(frozen=True)
class Guarantee:
    """A promise in words, with the reason if it does not hold for this team."""

    claim: str
    why_not: str = ""

    @property
    def holds(self) -> bool:
        return not self.why_not


def why_not_inside(team: Team) -> dict[str, str]:
    """Returns, by constraint, why the team file does not promise its margin, or "" if it does."""
    starts = np.array([[robot.entry.start for robot in team.robots]])
    budgets = {constraint.name for constraint in team.constraints if constraint.is_budget}
    moving = {
        own.name: why_not_keeping_up(team, own, rule) for own, rule in following_constraints(team)
    }
    found = {}
    for name, (margin,) in true_margins(team, starts).items():
        reasons = {
            "max_speed is unlimited": not team.limited,
            "stop_safe is off": name in budgets and not team.safety.stop_safe,
            "the team does not meet it at the start": margin < -TOLERANCE,
        }
        own = [reason for reason, applies in reasons.items() if applies]
        found[name] = "; ".join(own or moving.get(name, []))
    return found


def guarantees(team: Team) -> list[Guarantee]:
    why_not = why_not_inside(team)
    found = [*_staying_inside(team, why_not), *_with_scanners(team)]
    found += [Guarantee(effort_claim(*own)) for own in effort_budgets(team)]
    if any(own.holds for own in found):
        found.append(
            Guarantee("that is so between samples too, and if controllers halt or restart")
        )
    found += _following(team, why_not)
    if team.budget_rows:
        found.append(Guarantee("the robots' shares never add up to more than a budget"))
    if team.limited:
        fastest = max(body.max_speed for body in team.bodies)
        found.append(Guarantee(f"no robot exceeds {fastest:g} m/s"))
    else:
        found.append(Guarantee("speeds stay within a limit", "max_speed is unlimited"))
    if wheeled := [own.name for own in team.robots if own.entry.max_wheel_speed]:
        found.append(Guarantee(f"no command exceeds the max_wheel_speed of {listed(wheeled)}"))
    return [
        *found,
        Guarantee("a running controller sends a command every period"),
        Guarantee("a robot that has heard of a stop stays still until a later release"),
        *_under_a_zero_input(team),
        *_after_a_loss(team),
        *_after_a_reboot(team),
    ]


def _staying_inside(team: Team, why_not: dict[str, str]) -> list[Guarantee]:
    """Returns one guarantee for each group of constraints with the same claim and reason."""
    alike = defaultdict(list)
    for constraint in team.constraints:
        if not isinstance(constraint.rule, Following | Effort):
            alike[_claim(constraint), why_not[constraint.name]].append(constraint.name)
    return [
        *_no_collisions(team, why_not.get("min_distance", "")),
        *(Guarantee(claim.format(listed(names)), why) for (claim, why), names in alike.items()),
    ]


def _following(team: Team, why_not: dict[str, str]) -> list[Guarantee]:
    """Returns two guarantees for each following constraint: of own motion, and of the margin."""
    found = []
    for constraint, rule in following_constraints(team):
        name, is_budget = constraint.name, constraint.is_budget
        place = f"over its share of {name}" if is_budget else f"to the wrong side of {name}"
        unsafe = "stop_safe is off" if is_budget and not team.stop_safe else ""
        found.append(Guarantee(f"no member's own motion takes it {place}, or further", unsafe))
        claim = (
            f"{_claim(constraint).format(name)} as {rule.name} moves, while the controllers run "
            "and nothing holds or blocks a member"
        )
        found.append(Guarantee(claim, why_not[name]))
    return found


def _claim(constraint: Constraint) -> str:
    if isinstance(constraint.rule, SpeedZones):
        return "each member keeps to the speed limit of {}, from the moment that its body enters"
    if isinstance(constraint.shape, StaticObstacle):
        return "each body keeps clear of the outline of {}"
    return "the team keeps to {}" if constraint.is_budget else "each member keeps to {}"


def _no_collisions(team: Team, why_not: str) -> list[Guarantee]:
    if sum(not (robot.entry.radius or team.safety.min_distance) for robot in team.robots) > 1:
        why_not = "safety.min_distance is not set, and not every robot has a radius"
    least = team.safety.min_distance
    claim = "robots do not collide" + (f", and their centres keep {least:g} m" if least else "")
    return [Guarantee(claim, why_not)] * (len(team.robots) > 1)


def _with_scanners(team: Team) -> list[Guarantee]:
    if not team.has_scanners:
        return []
    found = [*map(Guarantee, scanner_promises(team))]
    if names := [robot.name for robot in team.robots if not robot.interface.scan]:
        claim = "every robot keeps clear of what the team file does not list"
        found.append(Guarantee(claim, f"there is no interface.scan for {listed(names)}"))
    if not team.safety.obstacle_speed:
        claim = "a robot is at rest or moving away when a person touches it"
        found.append(Guarantee(claim, "safety.obstacle_speed is not set"))
    return found


def _under_a_zero_input(team: Team) -> list[Guarantee]:
    if team.general.nominal is not Law.TOPIC:
        return []
    why_not = "stop_safe is off" if team.limited else "max_speed is unlimited"
    return [Guarantee("a zero input gives a zero command", "" if team.stop_safe else why_not)]


def _after_a_loss(team: Team) -> list[Guarantee]:
    if not team.has_distances:
        return []
    claim = "a lost robot does not halt those that are clear of it, while most of the team can talk"
    why_not = "two robots have no majority, and need dcbf remove"
    why_not = why_not if team.limited else "max_speed is unlimited"
    return [Guarantee(claim, "" if team.leased else why_not)]


def _after_a_reboot(team: Team) -> list[Guarantee]:
    """Returns the guarantee for a reboot, which unlike a controller's restart resets odometry."""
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
        found.append("a holonomic base that ramps gets its commands at a steady delay")
    if ramping < len(bodies):
        other = "the other bases'" if ramping else "the"
        found.append(f"{other} wheels obey {obeys}, braking included")
    error, yaw_error = max(b.pose_error for b in bodies), max(b.yaw_error for b in bodies)
    poses = "poses are true"
    if error or yaw_error:
        poses = f"poses are within their stated errors, at most {error:g} m and {yaw_error:g} rad"
    if own := [own.name for own in team.constraints if isinstance(own.shape, PlugIn)]:
        found.append(f"your gradient and curvature are right everywhere, for {listed(own)}")
    points = [robot.name for robot in team.robots if not robot.entry.radius]
    if points and any(isinstance(own.shape, StaticObstacle) for own in team.constraints):
        found.append(f"a robot with no radius is a point: {listed(points)}")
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
        *scanner_assumptions(team),
        *target_assumptions(team),
        "clocks run within 1 % of true time, and no peer lies",
    ]
