"""Keeps a demo from running where anything but its simulator publishes its robots' poses or scans.

That publisher may be a real base, which would obey the demo's commands, and whose controller would
believe the simulated scans. Unlike the binding of the transports, this check works under every
middleware.
"""

import subprocess
from collections.abc import Mapping, Sequence

from ..errors import InputError
from ..team.team import Team
from .namespaces import SCAN_TOPIC
from .supervisor import command_for

_TIMEOUT = 120
"""Seconds that the search may take. Zenoh can wait for its router for ever."""


def sensor_topics(team: Team) -> list[str]:
    """Returns each scanner's topic, and both pose topics, as even a tracked base has odometry."""
    poses = [f"{own.namespace}/{topic}" for own in team.robots for topic in ("odom", "pose")]
    return poses + [f"{own.namespace}/{SCAN_TOPIC}" for own in team.robots if own.interface.scan]


def refuse_other_bases(team: Team, environment: Mapping[str, str]) -> None:
    """Raises an ``InputError`` if a node in this environment publishes the team's poses or scans.

    Call this before any controller starts, since even one with no pose commands zero.
    """
    topics = sensor_topics(team)
    try:
        search = subprocess.run(
            [*command_for("ros.find_publishers"), *topics],
            env=environment,
            capture_output=True,
            timeout=_TIMEOUT,
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
        cause = (error.stderr or b"").decode(errors="replace").strip() or "the search was cut short"
        raise InputError(f"the demo could not look for real bases: {cause}") from None
    lines = search.stdout.decode(errors="replace").splitlines()  # Some may be the middleware's.
    if published := [topic for topic in topics if topic in lines]:
        raise other_base_error(published, environment["ROS_DOMAIN_ID"])


def other_base_error(topics: Sequence[str], domain: int | str) -> InputError:
    return InputError(
        f"a node that is not the demo's publishes {', '.join(topics)} in ROS domain {domain}. It "
        "may be a real base, which the demo would drive. End that node, or use another domain"
    )
