"""Turns a calibration's findings into lines for the team file."""

import math
from collections.abc import Iterator

from ..team.team import Team
from .findings import Findings
from .steps import Measured, measure_response, measure_timeout

_MARGIN = 1.1
"""Each value is at least this many times more cautious than its best estimate."""

_COMPUTING = 0.005
"""The time, in s, that a controller takes for a command. It is part of the latency."""

_SLOWEST, _FASTEST = 0.9, 1.03
"""A base's speed over the commanded one is worth a remark outside this range."""

_WATCHDOG_PERIODS = 4


def advice(team: Team, robot: int, findings: Findings) -> Iterator[str]:
    """Yields the lines, which are valid YAML."""
    body, name, speed = team.bodies[robot], team.names[robot], findings.drives[-1].speed
    response = measure_response(findings.drives, findings.turns)
    timeout = measure_timeout(findings.silences, response)
    yield f"# Measured on {name} at {speed:.3g} m/s. Each value has a margin."
    if speed < body.max_speed:
        yield f"# The floor was too small for {body.max_speed:g} m/s. Give it more --radius."
    yield "robots:"
    yield f"  {name}:"
    yield _rate("max_acceleration", response.acceleration, "m/s^2")
    yield _rate("max_deceleration", response.braking, "m/s^2")
    if response.turning:
        yield _rate("max_turn_acceleration", response.turning, "rad/s^2")
    yield "safety:  # These hold for the whole team, so take the largest of all its robots."
    yield _time("latency", response.latency, _COMPUTING)
    if timeout:
        yield _time("command_timeout", timeout, 0.0)
    else:
        silence = min(move.silence for move in findings.silences)
        yield f"  # The base kept its last command for {silence:.1f} s, and may keep it for ever."
        yield "  # Run the watchdog, with watchdog:=true. The next line sets its time-out."
        yield f"  command_timeout: {_WATCHDOG_PERIODS * team.period:.3g}"
    if not _SLOWEST < response.scale < _FASTEST:
        yield f"# The base goes {response.scale:.2f} times as fast as it is told to."
        yield "# Check the wheel radius in its driver. No promise holds if the base is too fast."
    yield (
        f"# At rest the poses scatter by {findings.scatter:.2g} m and {findings.yaw_scatter:.2g} "
        "rad. That is only a lower"
    )
    yield "# bound on pose_error and yaw_error, since a steady offset or a drift does not show."


def _rate(key: str, rate: Measured, unit: str) -> str:
    value = _rounded(min(rate.worst, rate.best / _MARGIN), up=False)
    return f"    {key}: {value:g}  # {unit}, measured {rate.best:.3g}"


def _time(key: str, time: Measured, more: float) -> str:
    value = _rounded(max(time.worst, time.best * _MARGIN, 1e-3) + more, up=True)
    return f"  {key}: {value:g}  # s, measured {time.best:.3g}"


def _rounded(value: float, up: bool) -> float:
    """Rounds to three digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return (math.ceil if up else math.floor)(value / unit) * unit
