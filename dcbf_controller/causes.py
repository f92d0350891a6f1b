"""Why a robot does what it does. Every sentence of a robot's status is made here.

Code passes a ``Cause`` around and tests its ``reason``. Only people read the words.
"""

from collections.abc import Sequence
from enum import Enum
from numbers import Real
from typing import NamedTuple

_PUT_BACK = (
    "Stop the team, put the robot on its start if that is clear, restart its driver, and run "
    "dcbf put-back"
)


class Reason(Enum):
    """The kinds of cause. Each value is a sentence, with a field for each of a cause's details."""

    # The process and its clock.
    STARTING = "starting"
    RUN_NOT_STARTED = "waiting for the run to start"
    LISTENING = "just started, and listening for a stop"
    REPLACED = "another process has taken over the name {}. Restart this one"
    TOO_LATE = "its command took {:.2f} s to compute, and is too late to be sent"
    NO_CLOCK = "use_sim_time is set, but there is no /clock"
    CLOCK_PAUSED = "/clock is paused"
    DEFECT = "the program failed: {}"
    BROKEN_BARRIER = "{} fails: {}"

    # Emergency stops.
    STOP = "emergency stop"
    TEAM_STOP = "emergency stop of the team"
    START_STOPPED = "safety.start_stopped holds a new controller until it is released"
    BUTTON_NOT_QUIET = "{}, until its button has been quiet for {:.1f} s"
    RELEASE_SPREADING = "{}, until the release has reached every robot"

    # Answers to the operator's orders.
    BUTTON_PRESSED = "a stop button may still be pressed"
    RELEASE_OVERTAKEN = "ignored a release that may be older than the last stop. Send it again"
    RELEASED_SINCE = "released since"
    NEEDS_PUT_BACK = "its stop is lifted, but it waits for dcbf put-back"
    STILL_HEARD = (
        "still hears where {} is. Switch that robot off and take it off the floor, and then try "
        "again"
    )
    NEEDS_NO_START = "its poses are in the shared frame, so it needs no start"
    NOT_AT_ZERO = "its odometry is not at zero: restart its driver on the start"
    UNKNOWN_ORDER = "an unknown kind of order"
    MALFORMED_ZONE = "the zone is malformed: {}"
    ZONE_NAME_TAKEN = "there is a zone {} already. Remove that first, or choose another name"
    TOO_MANY_ZONES = "there are {:g} zones already, which is the limit. Remove one first"
    ZONE_REMOVED = "the zone was removed since"
    NEW_ZONE = "has the zone, and has yet to see that it is clear of it"
    IN_ZONE = "has the zone, and is still in it"
    ZONE_NOT_SHARED = "has the zone, and has yet to pass it on to another robot"

    # Signs that the team file is too kind. All but the first are warnings.
    FALSE_ASSUMPTION = "the team file seems wrong about {}"
    LATE_BASE = "latency is {:g} s, but the base answers after about {:.2g} s"
    WEAK_BRAKING = "{0} is {1:g} {3}/s^2, but the base brakes at about {2:.2g} {3}/s^2"
    OVERSHOOT = (
        "{0} is {1:g} {3}/s, but the base would reach about {2:.3g} {3}/s: it goes {4:.2f} times "
        "as far as it is told to"
    )
    NOISY_POSES = "{0} is {1:g} {3}, but the poses scatter by at least {2:.2g} {3}"
    LATE_PERIODS = "period is {:g} s, but {:g} % of the periods take over {:.2g} s"
    FAST_TARGET = "targets.{0}.max_speed is {1:g} m/s, but {0} has moved at about {2:.2g} m/s"

    # The pose.
    NO_POSE = "waiting for a pose"
    OLD_POSE = "no pose for {:.2f} s"
    FROZEN_POSE = "no new pose for {:.2f} s"
    INVALID_POSE = "the pose is not finite, or its orientation is no rotation"
    TILTED_POSE = (
        "the pose is tilted by {:.2f} rad. If the robot is level, its source has another up axis, "
        "such as Y up: poses must have Z up"
    )
    POSE_JUMPED = (
        "the pose jumped by {:.2f} m and {:.2f} rad. Release it only if it really is at "
        "({:.2f}, {:.2f})"
    )
    ODOMETRY_RESET = "the odometry was reset, by {:.2f} m and {:.2f} rad. " + _PUT_BACK
    PLACE_UNKNOWN = "it was removed, and its odometry cannot tell where it is. " + _PUT_BACK
    POSE_REPEATED = "its pose has repeated, and so may be {:.2f} m off"
    WRONG_FRAME = "{} is in {}, not in {} (interface.frame_id)"

    # The topics of scans and of targets.
    SILENT_TOPIC = "nothing has come on {}"
    REPEATED_STAMP = "its driver repeats the stamp {:.2f}"
    HELD_UP = (
        "the last was held up for {:.2f} s, and stamped {:.2f} by its driver's clock while this "
        "robot's showed {:.2f}. If the network is sound, synchronise the clocks or restart the "
        "driver"
    )
    INVALID_TARGET = "the last pose on {} is not finite, or its orientation is no rotation"

    # Poses from tf.
    TF_FAULT = "on {}, {}"
    TF_NO_FRAME = "there is no frame {} (interface.base_frame), only {}"
    TF_NOT_JOINED = "nothing joins {} (interface.frame_id) to {}"
    TF_STATIC = "every link from {} to {} is static"
    TF_INVALID = "{} is not finite, or its orientation is no rotation"
    TF_OLD = "{} is {:.2f} s old, more than interface.{}"
    TF_TWO_PARENTS = "{} are both broadcast, but a frame can have only one parent"
    TF_TWO_ODOMETRIES = (
        "{} flips between two transforms, so two nodes probably broadcast it, such as the base's "
        "driver and robot_localization. Let only one do so"
    )
    TF_TWO_LOCALISERS = (
        "{} flips between two transforms, so two nodes probably broadcast it, such as two "
        "localisers. Let only one do so"
    )

    # The scanner.
    NO_SCAN = "waiting for a scan"
    OLD_SCAN = "the newest scan is {:.2f} s old"
    DEAD_SCANNER = "the scanner seems dead: its scan holds nothing but 0 and NaN"
    RETURN_INSIDE = (
        "the scanner sees something within the robot's radius, at angles from {:.2f} to {:.2f} "
        "rad. If that is the robot itself, add them to interface.scan.ignore"
    )
    SCANNER_OUTSIDE = "the scanner is {:.2f} m from the centre, which is beyond the robot's radius"
    MALFORMED_SCAN = "the scan is malformed"
    SCAN_SIZE = "it has {:.0f} ranges, and must have a list of 2 to {:.0f}"
    SCAN_ANGLES = "{:.0f} beams from {:g} in steps of {:g} are not one turn or less, in rad"
    SCAN_LIMITS = "range_min is {:g}, and must be at least 0 and below range_max, which is {:g}"
    SCAN_DURATION = "by its time_increment it took {:g} s, longer than interface.scan.timeout"
    UNREADABLE_SCAN = "the last message on {} cannot be read as a sensor_msgs/LaserScan"
    SCANNER_NOT_JOINED = (
        "nothing in tf joins {} (interface.base_frame) to the scan's frame {!r:.80}. Broadcast "
        "that link, or set interface.scan.pose"
    )
    SCANNER_TILTED = (
        "by tf the scan's frame {} is tilted by {:.2f} rad, and must be level within {:g} rad"
    )

    # The other robots.
    UNHEARD = "waiting for word from {}"
    TEAM_UNHEARD = "waiting for word from the rest of the team"
    ZONES_UNHEARD = "waiting to hear of any zones from {}"
    NO_LEDGER = "waiting for the ledger of {}"
    NO_POSITION = "waiting for the position of {}"
    OLD_TARGET = "no position of {} for {:.2f} s"
    NOT_YET_HEARD = "waiting for {} to hear where this robot is"
    ROLL_CALL = "waiting for a new position from {}, in case robots were carried"
    NO_LEASE = "no lease: cut off from {}"
    MISMATCH = "{}. Give every robot the same"
    RUNS_OTHER = "{} runs {}"
    SAME_POSITION = (
        "{} reports this robot's own position. If both odometries start at zero, set "
        "interface.pose_frame to local"
    )
    SILENT_PEER_NEAR = "{} could be on any side: it was {:.2f} m away {:.2f} s ago"
    LOST_PEER_NEAR = "{} could be on any side: it was {:.2f} m away when it was lost"

    # The nominal input.
    NO_NOMINAL = "no nominal command within {:g} s"
    INVALID_NOMINAL = "the nominal command is not finite"
    LATE_NOMINAL = (
        "the last was {:.2f} s old when it came, stamped {:.2f} by its sender's clock while this "
        "robot's showed {:.2f}. If the network is sound, synchronise the clocks or restart the "
        "sender"
    )

    # Guidance.
    PLANNING = "planning a route"
    NO_ROUTE = "the goal cannot be reached: no route comes within {:.2f} m"
    GOAL_TAKEN = "the goal is taken by {}"
    DEAD_END_TAKEN = "waiting for {} to leave the dead end"
    HOLDING_OFF = "holding off: it keeps being driven from its goal"
    GIVING_WAY = "giving way to {}"
    LEAVING_ZONE = "leaving {}"
    NO_WAY_OUT = "it knows no way out of {}"
    PASSING = "passing {}"
    HAS_WHEEL = "the filter has the wheel"
    BECAUSE_OF = "{}, because of {}"

    # The filter and the gate.
    BRAKING = "waiting for the base to come to rest"
    NO_SOLUTION = "the solver found no command"
    REFUSED = "the gate refused every command, because of {}"
    CONSTRAINT = "{}"
    DRIVE_LIMITS = "the drive limits"
    LIMITED = "limited by {}"
    INFEASIBLE = "cannot meet {}"
    NO_PROGRESS = "no progress because of {}"
    OUTSIDE = "outside {}"
    SHARE = "its share of {}"
    UNSETTLED = "the team is not yet known to be inside {}"
    BUDGET_WAITS = "the budget waits for {}"

    def given(self, *details: object, because: "Cause | None" = None) -> "Cause":
        """Returns a cause of this kind. A detail that is a list is written with commas."""
        return Cause(self, tuple(tuple(d) if isinstance(d, list) else d for d in details), because)


class Cause(NamedTuple):
    """A reason with its details, such as the names of the robots that it concerns."""

    reason: Reason
    details: tuple[object, ...]
    because: "Cause | None" = None
    """What lies behind this cause, if that is known."""

    def plain(self) -> "Cause":
        """Returns a copy of only numbers and text. Raises if a detail is missing."""
        details = [float(d) if isinstance(d, Real) else str(_written(d)) for d in self.details]
        Reason(self.reason).value.format(*details)
        return Cause(self.reason, tuple(details), self.because and self.because.plain())

    def __str__(self) -> str:
        sentence: str = self.reason.value.format(*map(_written, self.details))
        return f"{sentence}: {self.because}" if self.because else sentence


class Drop(Enum):
    """Why a message from another robot was dropped."""

    VERSION = "another protocol version"
    TEAM = "a different team file"
    UNKNOWN = "an unknown name"
    DUPLICATE = "a duplicate name or an earlier life"
    MALFORMED = "non-finite or wrong-sized content"


def in_words(causes: Sequence[object]) -> str:
    """Joins causes into the text of a status."""
    return "; ".join(map(str, causes))


def _written(detail: object) -> object:
    return ", ".join(dict.fromkeys(map(str, detail))) if type(detail) is tuple else detail
