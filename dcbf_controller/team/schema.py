"""Declares every key of the team file once. docs/team-file.md is generated from this file."""

from dataclasses import dataclass
from enum import Enum

from ..guidance.law import Law, Steering
from ..models.scan import Scanner
from ..optimization.algorithms import Algorithm
from ..parameters import Name, Point, parameter


class Shape(Enum):
    """A graph over the robots, in the order of the file."""

    LINE = "line"
    RING = "ring"
    COMPLETE = "complete"


class Unlimited(Enum):
    """The value that lifts the speed limit."""

    UNLIMITED = "unlimited"


class Auto(Enum):
    """The value that lets the solver choose its step."""

    AUTO = "auto"


class AssumptionFailure(Enum):
    """What a robot does when its base seems to differ from the team file."""

    WARN = "warn"
    STOP = "stop"


class Drive(Enum):
    """The kind of a robot's base."""

    HOLONOMIC = "holonomic"
    UNICYCLE = "unicycle"


class PoseType(Enum):
    """The source and message type of a robot's poses."""

    ODOMETRY = "odometry"
    POSE_STAMPED = "pose_stamped"
    POSE_WITH_COVARIANCE = "pose_with_covariance"
    TF = "tf"


class PoseFrame(Enum):
    """The frame that a robot's poses are measured in."""

    SHARED = "shared"
    LOCAL = "local"


class TwistType(Enum):
    """The message type of a velocity command."""

    TWIST_STAMPED = "twist_stamped"
    TWIST = "twist"


class CommandFrame(Enum):
    """The frame that velocity commands are given in."""

    BODY = "body"
    WORLD = "world"


@dataclass(frozen=True, kw_only=True)
class General:
    """The keys at the top level of the file."""

    format: int = parameter("The version of this file format.", default=1, least=1, most=1)
    period: float = parameter("The time between commands.", "s", least=1e-4, most=60)
    gain: float = parameter(
        "Barriers keep `dg/dt + gain * g >= 0`. Its product with `period` may not exceed 1.",
        "1/s",
        default=1.0,
        least=1e-6,
    )
    graph: Shape | tuple[tuple[Name, Name], ...] = parameter(
        "Who negotiates with whom: a list of pairs such as `[[r1, r2], [r2, r3]]`, or a shape in "
        "file order.",
        default=Shape.LINE,
    )
    nominal: Law = parameter("What robots do when nothing is in the way.")
    keep_right: bool = parameter(
        "Follow routes, give way, and turn a blocked input aside. `false` leaves the input alone.",
        default=True,
    )


@dataclass(frozen=True, kw_only=True)
class RobotEntry:
    """The keys of one robot under ``robots``."""

    start: Point = parameter("Where the robot starts, in the shared frame.", "m")
    yaw: float = parameter("Its heading at the start.", "rad", default=0.0, least=-20, most=20)
    goal: Point | None = parameter(
        "Its first [goal](goals.md). Under `topic`, only for `check`, pictures and summaries.",
        "m",
        default=None,
    )
    offset: Point | None = parameter(
        "Its place in the formation, under `consensus` and `formation`.", "m", default=None
    )
    model: Drive = parameter("A unicycle is a differential drive.", default=Drive.HOLONOMIC)
    radius: float = parameter("Of a circle round its whole body.", "m", default=0.0, least=0)
    max_speed: float | None = parameter(
        "A limit below the team's, for a slower robot.", "m/s", default=None, least=1e-6
    )
    max_turn_rate: float = parameter("The fastest turn.", "rad/s", default=2.0, least=1e-6)
    max_acceleration: float | None = parameter(
        "How fast its base can always speed up. Unlimited if left out.",
        "m/s^2",
        default=None,
        least=1e-6,
    )
    max_deceleration: float | None = parameter(
        "How hard its base can always brake, also on a time-out. `max_acceleration` if left out.",
        "m/s^2",
        default=None,
        least=1e-6,
    )
    max_turn_acceleration: float | None = parameter(
        "The same for turning, up and down. Unlimited if left out.",
        "rad/s^2",
        default=None,
        least=1e-6,
    )
    wheel_separation: float | None = parameter(
        "The distance between a unicycle's wheels, for `max_wheel_speed`.",
        "m",
        default=None,
        least=1e-6,
    )
    max_wheel_speed: float | None = parameter(
        "The most that either wheel of a unicycle does over the floor. Speed and turn share it.",
        "m/s",
        default=None,
        least=1e-6,
    )
    look_ahead: float = parameter(
        "A unicycle steers the point this far ahead of its centre, as far as its latency allows.",
        "m",
        default=0.04,
        least=1e-3,
    )
    reverse: bool = parameter("Whether a unicycle may drive backwards.", default=True)

    def __post_init__(self) -> None:
        if (self.wheel_separation or self.max_wheel_speed) and self.model is not Drive.UNICYCLE:
            raise ValueError("wheel_separation and max_wheel_speed apply only to model: unicycle")
        if self.wheel_separation and not self.max_wheel_speed:
            raise ValueError("wheel_separation needs max_wheel_speed too, in m/s")
        if self.max_wheel_speed and not self.wheel_separation:
            raise ValueError("max_wheel_speed needs wheel_separation too, in m")


@dataclass(frozen=True, kw_only=True)
class Safety:
    """The keys under ``safety``."""

    max_speed: Unlimited | float = parameter(
        "The speed limit. `unlimited` gives the paper's bare rows, with no clearance.",
        "m/s",
        least=1e-6,
    )
    min_distance: float | None = parameter(
        "The least distance between any two centres, if more than their radii.",
        "m",
        default=None,
        above=0,
    )
    stop_safe: bool = parameter(
        "Never give away so much of a budget that standing still would break it.", default=True
    )
    latency: float | None = parameter(
        "The most time from measuring a pose to the base starting to obey. Without "
        "`max_acceleration` or `max_deceleration` it includes braking. One period if left out.",
        "s",
        default=None,
        least=0,
        most=10,
    )
    command_timeout: float | None = parameter(
        "The longest that a base keeps a command when no other follows. One period if left out.",
        "s",
        default=None,
        above=0,
    )
    lease: float | None = parameter(
        "How long a robot may drive on unheard by most of its witnesses. 1 s if left out, "
        "or 20 periods if that is longer.",
        "s",
        default=None,
        above=0,
        most=3600,
    )
    startup_hold: float = parameter(
        "How long a new controller listens for a stop, once it has a pose and has heard the team.",
        "s",
        default=3.0,
        least=0,
    )
    start_stopped: bool = parameter(
        "Whether a new controller stands until it is [released](operating.md).", default=False
    )
    obstacle_speed: float = parameter(
        "The fastest that anything in a scan moves. A robot is then [at rest or moving away]"
        "(scans.md#among-people) when such a thing touches it.",
        "m/s",
        default=0.0,
        least=0,
        most=100,
    )
    assumption_failure: AssumptionFailure = parameter(
        "With `stop`, a robot that has a [warning](calibration.md#warnings) also stops until it is "
        "released.",
        default=AssumptionFailure.WARN,
    )


@dataclass(frozen=True, kw_only=True)
class SolverSettings:
    """The keys under ``solver``."""

    algorithm: Algorithm = parameter("Algorithm 1 or Algorithm 2.", default=Algorithm.ACCELERATED)
    iterations: int = parameter("Iterations in each period.", default=3, least=0, most=10_000)
    step: Auto | float = parameter("The paper's gamma.", default=Auto.AUTO, above=0)
    warm_start: bool = parameter(
        "Start each period from one price for the whole team. With `false` it starts from zero, as "
        "in the paper, and a robot can stall for good while the team has slack.",
        default=True,
    )
    backend: str = parameter("daqp, osqp or any other backend of qpsolvers.", default="daqp")


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The keys under ``interface``, for the team or for one robot."""

    pose: PoseType = parameter(
        "Listen on `odom`, on `pose` for either stamped type, or to tf.", default=PoseType.ODOMETRY
    )
    pose_frame: PoseFrame = parameter(
        "`local` poses are measured from the robot's `start` and `yaw`.", default=PoseFrame.SHARED
    )
    pose_error: float = parameter("The most that a position is off.", "m", default=0.0, least=0)
    yaw_error: float = parameter(
        "The most that a heading is off.", "rad", default=0.0, least=0, most=1.5
    )
    command: TwistType = parameter("The type of `cmd_vel`.", default=TwistType.TWIST_STAMPED)
    command_frame: CommandFrame = parameter(
        "The frame of `cmd_vel` and `cmd_vel_nominal`. `world` is always the shared one.",
        default=CommandFrame.BODY,
    )
    nominal: TwistType = parameter(
        "The type of `cmd_vel_nominal`.", default=TwistType.TWIST_STAMPED
    )
    steering: Steering = parameter(
        "[Who steers](own-controller.md#who-steers). `brake` only slows a command along its arc. "
        "With `filter`, `cmd_vel_nominal` is only a velocity in the frame of the poses.",
        default=Steering.CONTROLLER,
    )
    pose_timeout: float = parameter(
        "Stop when no pose has arrived for this long.", "s", default=0.25, above=0
    )
    correction_timeout: float = parameter(
        "Under `tf`, take no pose while the localiser's transform is older than this.",
        "s",
        default=1.0,
        above=0,
    )
    nominal_timeout: float = parameter(
        "Stop when the last `cmd_vel_nominal` is this old, by its arrival or its "
        "[stamp](ros.md#late-commands).",
        "s",
        default=0.5,
        above=0,
    )
    pose_jump: float = parameter(
        "Reject a pose this much further on than the robot could drive.", "m", default=0.1, above=0
    )
    max_tilt: float = parameter(
        "Reject a pose that leans further than this from upright.", "rad", default=0.25, above=0
    )
    frame_id: str = parameter(
        "The shared frame's name, for markers, goals, `tf` and `pose_with_covariance`.",
        default="map",
    )
    base_frame: str = parameter(
        "The frame at the robot's centre, for `tf` and stamped commands.", default="base_link"
    )
    goal_heading: bool = parameter(
        "Whether the orientation on the `goal` and `goal_pose` topics counts. A holonomic robot "
        "turns to a heading only with this.",
        default=False,
    )
    goal_tolerance: float = parameter(
        "A [goal](goals.md) counts as reached within this, by the reported pose.",
        "m",
        default=0.1,
        above=0,
    )
    goal_yaw_tolerance: float = parameter(
        "The same for a goal's heading.", "rad", default=0.1, above=0, most=3.2
    )
    goal_action: bool = parameter(
        "Whether to serve `navigate_to_pose` under `nominal: goal`, if `nav2_msgs` is installed.",
        default=True,
    )
    scan: Scanner | None = parameter(
        "With this, even as `{}`, the robot moves only with a fresh [laser scan](scans.md). A "
        "robot's own keys join the team's, and `none` leaves it without a scanner.",
        default=None,
    )


@dataclass(frozen=True, kw_only=True)
class ConstraintEntry:
    """The keys that every kind of constraint has."""

    name: Name = parameter("A name for the status and the pictures.")
    kind: str = parameter("One of the kinds below, or [your own](barriers.md), as `file.py:Class`.")
    members: tuple[Name, ...] | None = parameter(
        "The robots that it binds. All of them if left out.", default=None
    )
    follows: Name | None = parameter(
        "A [target](targets.md) from which its coordinates are measured.", default=None
    )
