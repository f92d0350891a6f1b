"""Which of the promises in docs/safety.md hold for a team."""

import math
from dataclasses import dataclass

import numpy as np

from .assembly import build_model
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
    found = {}
    for name, (margin,) in true_margins(team, starts).items():
        reasons = {
            "max_speed is unlimited": not team.limited,
            "stop_safe is off": name in budgets and not team.safety.stop_safe,
            "the team starts outside": margin < -TOLERANCE,
        }
        why_not = "; ".join(reason for reason, applies in reasons.items() if applies)
        claim = f"{name} holds at all times, even if robots halt or restart"
        found[name] = Guarantee(claim, why_not)
    return found


def guarantees(team: Team) -> list[Guarantee]:
    found = [
        Guarantee("the shares in force never sum below zero, whatever the network does"),
        *staying_inside(team).values(),
        Guarantee("speeds stay within a limit", "" if team.limited else "max_speed is unlimited"),
        Guarantee("a command goes out every period, whatever the neighbours do"),
    ]
    if not team.safety.min_distance and len(team.robots) > 1:
        found.append(Guarantee("robots do not collide", "safety.min_distance is not set"))
    for robot, name in enumerate(team.names):
        swing = build_model(team, robot).veer_rate * (team.latency + team.command_timeout)
        if team.limited and swing >= math.pi / 2:
            why_not = "it can turn a right angle within latency + command_timeout"
            found.append(Guarantee(f"{name} can leave a boundary that it is very near", why_not))
    return found


def assumptions(team: Team) -> list[str]:
    return [
        f"the wheels obey within {team.latency:g} s of a pose being measured (safety.latency)",
        f"a base halts {team.command_timeout:g} s after its last command (safety.command_timeout), "
        "by itself or through dcbf watchdog",
        "poses are true, clocks run within 1 % of true time, and no peer lies",
    ]
