"""One robot's controller, as deployed, and its watchdog if asked for."""

import sys

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from dcbf_controller.errors import InputError
from dcbf_controller.team.load import find_robot, load_team

TOPICS = ("odom", "pose", "cmd_vel", "cmd_vel_nominal")


def generate_launch_description():
    declare = DeclareLaunchArgument
    return LaunchDescription(
        [
            declare("team", description="A team file or a scenario"),
            declare("robot", description="This robot's name in the team file"),
            declare("watchdog", default_value="false", description="Also run the watchdog"),
            declare("use_sim_time", default_value="false", description="Follow /clock"),
            *(declare(t, default_value=t, description=f"The topic to use for {t}") for t in TOPICS),
            OpaqueFunction(function=start_nodes),
        ]
    )


def start_nodes(context):
    given = context.launch_configurations
    watchdog = IfCondition(LaunchConfiguration("watchdog")).evaluate(context)
    try:
        find_robot(given["robot"], load_team(given["team"]).names, given["team"])
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

    def node(executable, **more):
        return Node(
            package="dcbf_controller",
            executable=executable,
            arguments=[given["team"], given["robot"]],
            remappings=[(topic, given[topic]) for topic in TOPICS],
            parameters=[{"use_sim_time": LaunchConfiguration("use_sim_time")}],
            output="screen",
            **more,
        )

    # The watchdog must outlive a controller that crashes. No controller may outlive its watchdog.
    return [node("controller"), *([node("watchdog", on_exit=Shutdown())] if watchdog else [])]
