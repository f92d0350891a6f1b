"""Keeps a demo from running where it could move a real robot, or be moved by a real target.

Nothing but its simulator may publish its robots' poses and scans, or its targets' poses. Another
publisher may be a real base, which would obey the demo's commands, and whose controller would
believe the simulated scans. Nor may a node that commands another base listen to its targets. Unlike
the binding of the transports, these checks work under every middleware.
"""

import json
import subprocess
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from ..errors import InputError
from ..team.names import target_topic
from ..team.team import Team
from .namespaces import SCAN_TOPIC
from .supervisor import command_for

FOUND = "found: "
"""Marks the search's answer, since the middleware may print lines too."""

_TIMEOUT = 120
"""Seconds that the search may take. Zenoh can wait for its router for ever."""

_COMMAND_TYPES = {"geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"}


class DemoTopics(NamedTuple):
    """The topics that a demo must have to itself."""

    sensors: list[str]
    """Each scanner's topic, and both pose topics, as even a tracked base has odometry."""
    targets: list[str]
    namespaces: list[str]
    """The simulated robots' namespaces. A command in any other may go to a real base."""

    @classmethod
    def of(cls, team: Team) -> "DemoTopics":
        namespaces = [own.namespace for own in team.robots]
        sensors = [f"{own}/{topic}" for own in namespaces for topic in ("odom", "pose")]
        sensors += [f"{own.namespace}/{SCAN_TOPIC}" for own in team.robots if own.interface.scan]
        return cls(sensors, [*map(target_topic, team.targets)], namespaces)

    def conflict(self, node: Any, published: Collection[str] = ()) -> str:
        """Returns why the demo must not run, if a node that has ``published`` these sees why."""

        def taken(topics: list[str]) -> str:
            return ", ".join(t for t in topics if node.count_publishers(t) > (t in published))

        if topics := taken(self.sensors):
            deed, risk = f"publishes {topics}", "be a real base, which the demo would drive"
        elif topics := taken(self.targets):
            deed, risk = f"publishes {topics}", "be a real target, which would steer the demo"
        elif deed := next(self._followers(node), ""):
            risk = "drive a real base, which would follow the demo's target"
        else:
            return ""
        return (
            f"a node that is not the demo's {deed} in ROS domain {node.context.get_domain_id()}. "
            f"It may {risk}. End that node, or use another domain"
        )

    def _followers(self, node: Any) -> Iterator[str]:
        """Describes each listener to a target that publishes commands for another robot."""
        simulated = tuple(f"{own}/" for own in self.namespaces)
        for target in self.targets:
            for reader in node.get_subscriptions_info_by_topic(target):
                for topic, types in _published_by(node, reader):
                    if _COMMAND_TYPES.intersection(types) and not topic.startswith(simulated):
                        yield f"listens to {target} and publishes {topic}"


def _published_by(node: Any, reader: Any) -> list[tuple[str, list[str]]]:
    """Returns the topics that a subscription's node publishes, each with its types."""
    try:
        found = node.get_publisher_names_and_types_by_node(reader.node_name, reader.node_namespace)
    except RuntimeError:  # The node has just ended, or its name is still to be discovered.
        return []
    return list(found)


def refuse_other_bases(team: Team, environment: Mapping[str, str]) -> None:
    """Raises an ``InputError`` if a node in this environment conflicts with a demo of the team.

    Call this before any controller starts, since even one with no pose commands zero.
    """
    try:
        search = subprocess.run(
            [*command_for("ros.find_publishers"), json.dumps(DemoTopics.of(team))],
            env=environment,
            capture_output=True,
            timeout=_TIMEOUT,
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
        cause = (error.stderr or b"").decode(errors="replace").strip() or "the search was cut short"
        raise InputError(f"the demo could not look for real bases: {cause}") from None
    for line in search.stdout.decode(errors="replace").splitlines():
        if line.startswith(FOUND):
            raise InputError(line.removeprefix(FOUND))
