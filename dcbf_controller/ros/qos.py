"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def reliable(depth: int, lockstep: bool = False) -> QoSProfile:
    """In lockstep a message also waits for a node that starts late."""
    durability = DurabilityPolicy.TRANSIENT_LOCAL if lockstep else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=durability)


def fresh(depth: int, lockstep: bool = False) -> QoSProfile:
    """Best effort, which matches any publisher and never stalls. Lockstep can lose nothing."""
    if lockstep:
        return reliable(depth, lockstep)
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
