"""Keeps a demo or a test away from real robots: on this machine, in a domain of its own."""

import importlib.metadata
import os
import random
import shlex
import socket
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError

_DOMAINS = range(1, 101)
FAST_DDS_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_NETWORK_SETTINGS = (
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",  # After Humble it overrides the discovery range, and binds nothing.
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
    *FAST_DDS_PROFILES,
    "CYCLONEDDS_URI",
    "ZENOH_SESSION_CONFIG_URI",
    "ZENOH_CONFIG_OVERRIDE",
)
_HUMBLE, _KILTED = 3, 9
"""Their major versions of rclpy."""
_CYCLONE_DDS_ON_LOOPBACK = {
    "CYCLONEDDS_URI": "<CycloneDDS><Domain><General><Interfaces>"
    '<NetworkInterface address="127.0.0.1"/>'
    "</Interfaces></General></Domain></CycloneDDS>"
}
_claims: list[socket.socket] = []
_DISCOVERABLE = 32
"""Discovery on localhost tries this many processes. One more can still find all of those."""


def check_team_size(robots: int) -> None:
    if robots > _DISCOVERABLE:
        raise InputError(
            f"the team has {robots} robots, but on one machine DDS discovery reaches only "
            f"{_DISCOVERABLE} and the simulator. Use dcbf simulate"
        )


def free_domain() -> int:
    """A domain that no local node uses, and no other caller gets while this process lives.

    The shell's own domain is tried first, so that ``ros2 topic`` in another terminal sees the run.
    """
    preferred = [domain for domain in _DOMAINS if str(domain) == os.environ.get("ROS_DOMAIN_ID")]
    for domain in preferred + random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        first = 7400 + 250 * domain  # DDS gives each domain 250 ports, from this one.
        claim = _bind(first + 249)
        unicast = range(first + 10, first + 10 + 2 * _DISCOVERABLE, 2)
        if claim and all(map(_is_free, (first, *unicast))):
            _claims.append(claim)
            return domain
        if claim:
            claim.close()
    raise InputError("every ROS domain from 1 to 100 is in use on this machine")


def discovering_locally(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    """The environment for nodes that look for no other machine. Another can still find them."""
    own = {name: value for name, value in environment.items() if name not in _NETWORK_SETTINGS}
    own |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(domain)}
    own["SKIP_DEFAULT_XML_FILE"] = "1"  # Fast DDS would prefer a profile in the current folder.
    if is_humble():
        own["ROS_LOCALHOST_ONLY"] = "1"
    return own


def isolated(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    """The environment for nodes whose transports are bound to loopback.

    A discovery range is not enough, since a node answers any machine that lists this one as a
    static peer. Zenoh's nodes are on loopback by default, but their router may lead elsewhere.
    """
    own = discovering_locally(environment, domain)
    if is_humble():  # There, ROS_LOCALHOST_ONLY binds the transports.
        return own
    middleware = own.get("RMW_IMPLEMENTATION") or _default_middleware()
    if middleware.startswith("rmw_fastrtps"):
        return own | _fast_dds_on_loopback()
    if middleware.startswith("rmw_cyclonedds"):
        return own | _CYCLONE_DDS_ON_LOOPBACK
    return own


def settings_to_join(environment: Mapping[str, str]) -> str:
    """What another terminal must set to see the nodes of an isolated environment.

    Cyclone DDS on loopback ignores even a local node that uses another interface.
    """
    names = [name for name in ("ROS_DOMAIN_ID", "CYCLONEDDS_URI") if name in environment]
    return " ".join(f"{name}={shlex.quote(environment[name])}" for name in names)


def is_humble() -> bool:
    """Whether the installed rclpy is Humble's. ``ROS_DISTRO`` may be set beside newer wheels."""
    version = _rclpy_version()
    return version == _HUMBLE if version else os.environ.get("ROS_DISTRO") == "humble"


def _rclpy_version() -> int:
    """The major version, or zero if it is unknown."""
    try:
        return int(importlib.metadata.version("rclpy").partition(".")[0])
    except importlib.metadata.PackageNotFoundError:
        return 0


def _fast_dds_on_loopback() -> dict[str, str]:
    """From Kilted on, the old variable loads the profile a second time, with error messages."""
    names = FAST_DDS_PROFILES[1:] if _rclpy_version() >= _KILTED else FAST_DDS_PROFILES
    profile = dict.fromkeys(names, str(Path(__file__).with_name("fastdds_loopback.xml")))
    return profile | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT"}  # It adds no transport.


def _default_middleware() -> str:
    from rclpy.utilities import get_rmw_implementation_identifier

    return str(get_rmw_implementation_identifier())


def _bind(port: int) -> socket.socket | None:
    probe = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        probe.bind(("127.0.0.1", port))
    except OSError:
        probe.close()
        return None
    return probe


def _is_free(port: int) -> bool:
    probe = _bind(port)
    if probe:
        probe.close()
    return probe is not None
