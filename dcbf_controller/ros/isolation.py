"""Keeps a demo or a test away from real robots: on this machine, in a domain of its own."""

import os
import random
import socket
from collections.abc import Mapping

from ..errors import InputError

_DOMAINS = range(1, 101)
FAST_DDS_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", *FAST_DDS_PROFILES, "CYCLONEDDS_URI")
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


def isolated(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    own = {name: value for name, value in environment.items() if name not in _WAYS_OUT}
    own |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(domain)}
    if own.get("ROS_DISTRO") == "humble":
        own["ROS_LOCALHOST_ONLY"] = "1"
    return own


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
