"""The quality of service of each kind of topic."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Its name in Humble.
    from rclpy.qos_event import SubscriptionEventCallbacks


def reliable(depth: int, latched: bool = False) -> QoSProfile:
    """Returns a reliable profile. A latched message also waits for a node that starts late."""
    durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=durability)


def fresh(depth: int, lockstep: bool = False) -> QoSProfile:
    """Returns best effort, which matches any publisher and never stalls, except in lockstep."""
    if lockstep:
        return reliable(depth, latched=True)
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def expecting_mismatches() -> Any:
    """Returns event callbacks that do not warn of a publisher that another subscription matches."""
    return SubscriptionEventCallbacks(use_default_callbacks=False)
