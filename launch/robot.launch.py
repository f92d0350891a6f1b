"""Launches one robot's controller, as deployed, and its watchdog if asked for."""

from functools import partial

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from dcbf_controller.ros.launching import choice, end_the_launch, fail_with_it, flag, without_leaks
from dcbf_controller.ros.namespaces import team_prefix
from dcbf_controller.team.load import load_team
from dcbf_controller.team.names import find_robot
from dcbf_controller.team.schema import PoseType

TOPICS = ("odom", "pose", "cmd_vel", "cmd_vel_nominal", "plan", "scan")
LEVELS = ("debug", "info", "warn", "error", "fatal")
OPTIONS = {
    "namespace": ("", "The team's namespace, below any pushed one"),
    "watchdog": ("false", "Also run the watchdog"),
    "required": ("true", "End the launch if the controller fails"),
    "log_level": ("info", f"One of {', '.join(LEVELS)}"),
    **{topic: (topic, f"The topic to use for {topic}") for topic in TOPICS},
    "tf": ("/tf", "The topic to use for /tf. A plain tf is the robot's own, as in Nav2"),
    "tf_static": ("", "The topic to use for /tf_static; by default that for /tf, with _static"),
}


def generate_launch_description():
    declare = DeclareLaunchArgument
    actions = [
        declare("team", description="A team file or a scenario"),
        declare("robot", description="This robot's name in the team file"),
        # A whole launch has one clock, so this alone may come from an earlier include.
        declare("use_sim_time", default_value="false", description="Follow /clock"),
        *(declare(n, default_value=value, description=doc) for n, (value, doc) in OPTIONS.items()),
        OpaqueFunction(function=start_nodes),
    ]
    return LaunchDescription(without_leaks(actions, OPTIONS))


def namespace_of_the_team(given, member):
    """Returns the team's prefix. Nav2 both pushes and passes ``namespace``, often the robot's."""
    pushed, own = (team_prefix(given.get(key, "")) for key in ("ros_namespace", "namespace"))
    if given["namespace"].startswith("/"):
        return own
    return (pushed.removesuffix(own) + own).removesuffix(member.namespace)


def remappings(given, member):
    topics = [(topic, given[topic]) for topic in TOPICS]
    if member.interface.pose is not PoseType.TF:
        return topics
    static = given["tf_static"] or f"{given['tf']}_static"
    return [*topics, ("/tf", given["tf"]), ("/tf_static", static)]


def start_nodes(context):
    given = context.launch_configurations
    watchdog, required = flag(given, "watchdog"), flag(given, "required")
    level, use_sim_time = choice(given, "log_level", LEVELS), flag(given, "use_sim_time")
    team = load_team(given["team"])
    member = team.robots[find_robot(given["robot"], team.names, given["team"])]
    prefix = namespace_of_the_team(given, member)

    def node(executable, on_exit):
        return Node(
            package="dcbf_controller",
            executable=executable,
            namespace=prefix + member.namespace,
            arguments=[given["team"], given["robot"], f"--namespace={prefix}"],
            ros_arguments=["--log-level", level],
            remappings=remappings(given, member),
            parameters=[{"use_sim_time": use_sim_time}],
            output="screen",
            on_exit=on_exit,
        )

    # The watchdog gets the time to halt the base, whose driver may be part of the same launch.
    halting = team.timing.command_timeout + 1.0 if watchdog else 0.0
    controller = node("controller", partial(fail_with_it, delay=halting) if required else None)
    return [controller, node("watchdog", end_the_launch)] if watchdog else [controller]
