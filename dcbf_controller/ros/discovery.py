"""Says when the middleware's settings hide other publishers of commands from a node."""

from collections.abc import Mapping

_TRUE = ("TRUE", "true", "True", "1")
"""The only values that Fast DDS takes for yes."""


def hidden_publishers(middleware: str, environment: Mapping[str, str], topic: str) -> str:
    """Returns a warning if a node cannot see who else publishes on a topic that it publishes.

    A Fast DDS discovery server tells a plain client only of the endpoints that match its own, and
    no publisher matches another. A client that an XML profile sets up is not recognised here.
    """
    client = "fastrtps" in middleware and environment.get("ROS_DISCOVERY_SERVER", "").strip("; ")
    if not client or environment.get("ROS_SUPER_CLIENT") in _TRUE:
        return ""
    return (
        f"another publisher on {topic} would go unseen, since ROS_DISCOVERY_SERVER is set. "
        "Start this node with ROS_SUPER_CLIENT=TRUE"
    )
