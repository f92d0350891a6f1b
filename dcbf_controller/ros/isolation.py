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
"""The major versions of rclpy in these distributions."""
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
    """Claims a domain for as long as this process runs."""
    domain, claim = claim_domain()
    _claims.append(claim)
    return domain


def claim_domain() -> tuple[int, socket.socket]:
    """Returns a domain that no local node uses, and a socket that claims it until it is closed.

    The shell's own domain is tried first, so that ``ros2 topic`` in another terminal sees the run.
    """
    preferred = [domain for domain in _DOMAINS if str(domain) == os.environ.get("ROS_DOMAIN_ID")]
    for domain in preferred + random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        first = 7400 + 250 * domain  # DDS gives each domain 250 ports, from this one.
        claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        unicast = range(first + 10, first + 10 + 2 * _DISCOVERABLE, 2)
        if _bind(claim, first + 249) and all(map(_is_free, (first, *unicast))):
            return domain, claim
        claim.close()
    raise InputError("every ROS domain from 1 to 100 is in use on this machine")


def discovering_locally(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    """Returns an environment whose nodes look for no other machine, but can be found by one."""
    own = {name: value for name, value in environment.items() if name not in _NETWORK_SETTINGS}
    own |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(domain)}
    own["SKIP_DEFAULT_XML_FILE"] = "1"  # Fast DDS would prefer a profile in the current folder.
    if is_humble():
        own["ROS_LOCALHOST_ONLY"] = "1"
    return own


def isolated(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    """Returns an environment in which the nodes' transports are bound to loopback.

    A discovery range is not enough, since a node answers any machine that lists this one as a
    static peer. Zenoh's nodes are on loopback by default, but their router may lead elsewhere.
    """
    own = discovering_locally(environment, domain)
    if is_humble():  # There, ROS_LOCALHOST_ONLY binds the transports.
        return own
    if not (middleware := own.get("RMW_IMPLEMENTATION")):
        # Only here, since rclpy ends the process if that variable names a missing middleware.
        from rclpy.utilities import get_rmw_implementation_identifier

        middleware = get_rmw_implementation_identifier()
    if middleware.startswith("rmw_fastrtps"):
        return own | _fast_dds_on_loopback()
    if middleware.startswith("rmw_cyclonedds"):
        return own | _CYCLONE_DDS_ON_LOOPBACK
    return own


def settings_to_join(environment: Mapping[str, str]) -> str:
    """Returns what another terminal must set to see the nodes of an isolated environment.

    Cyclone DDS on loopback ignores even a local node that uses another interface.
    """
    names = [name for name in ("ROS_DOMAIN_ID", "CYCLONEDDS_URI") if name in environment]
    return " ".join(f"{name}={shlex.quote(environment[name])}" for name in names)


def is_humble() -> bool:
    """Returns whether rclpy is Humble's. ``ROS_DISTRO`` may be set beside newer wheels."""
    version = _rclpy_version()
    return version == _HUMBLE if version else os.environ.get("ROS_DISTRO") == "humble"


def _rclpy_version() -> int:
    """Returns rclpy's major version, or zero if it is unknown."""
    try:
        return int(importlib.metadata.version("rclpy").partition(".")[0])
    except importlib.metadata.PackageNotFoundError:
        return 0


def _fast_dds_on_loopback() -> dict[str, str]:
    """Returns the variables for the loopback profile. From Kilted on, the old one causes errors."""
    names = FAST_DDS_PROFILES[1:] if _rclpy_version() >= _KILTED else FAST_DDS_PROFILES
    profile = dict.fromkeys(names, str(Path(__file__).with_name("fastdds_loopback.xml")))
    return profile | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT"}  # It adds no transport.


def _bind(probe: socket.socket, port: int) -> bool:
    try:
        probe.bind(("127.0.0.1", port))
    except OSError:
        return False
    return True


def _is_free(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        return _bind(probe, port)
