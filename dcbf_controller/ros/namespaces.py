"""A team's namespace, which keeps it apart from other teams in the same domain."""

import re

from ..errors import InputError

ORDERS, RECEIPTS = "/dcbf/orders", "/dcbf/receipts"
"""The operator's topics, which follow the team's prefix."""

MARKERS = "/dcbf/markers"
"""The topic for RViz, which follows the team's prefix too."""

GOAL_ORDERS, GOAL_STATUS = "dcbf/goal", "goal_status"
"""The topics of ``dcbf goal``, in a robot's namespace."""

SCAN_TOPIC = "scan"
"""A scanner's topic, in its robot's namespace."""


def team_prefix(namespace: str) -> str:
    """Returns the prefix of a team's names: ``/A`` for ``A`` or ``/A/``, and none for ``/``."""
    parts = [part for part in namespace.split("/") if part]
    if not all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", part) for part in parts):
        raise InputError(
            f"namespace: each part of {namespace!r} must be letters, digits and underscores, "
            "and not begin with a digit"
        )
    return "".join(f"/{part}" for part in parts)
