"""Launches one controller per robot and the simulator node, on this machine only."""

import os

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from dcbf_controller.ros.isolation import check_team_size, free_domain, isolated, settings_to_join
from dcbf_controller.ros.launching import end_the_launch, flag
from dcbf_controller.ros.other_bases import refuse_other_bases
from dcbf_controller.team.load import load_team

IN_RVIZ = ("goal_pose", "scan")
"""The topics of r1 that dcbf.rviz names. They are remapped to the team's first robot."""


def generate_launch_description():
    declare = DeclareLaunchArgument
    return LaunchDescription(
        [
            declare("team", default_value="paper", description="A team file or a scenario"),
            declare("duration", default_value="20", description="Seconds to run"),
            declare("out", default_value="", description="The run's folder; by default in runs/"),
            declare("overwrite", default_value="false", description="Replace a run in that folder"),
            declare("realtime", default_value="false", description="Use the wall clock"),
            declare("rviz", default_value="false", description="Show the run in RViz"),
            declare("domain", default_value="", description="ROS_DOMAIN_ID; by default a free one"),
            OpaqueFunction(function=start_nodes),
        ]
    )


def start_nodes(context):
    given = context.launch_configurations
    team = load_team(given["team"])
    robots = team.robots
    check_team_size(len(robots))
    environment = isolated(os.environ, given["domain"] or free_domain())
    realtime, overwrite = flag(given, "realtime"), flag(given, "overwrite")
    simulator = [given["team"], f"--duration={given['duration']}"]
    simulator += [f"--out={given['out']}"] * bool(given["out"])
    simulator += ["--realtime"] * realtime + ["--overwrite"] * overwrite
    mode = "--realtime" if realtime else "--lockstep"
    refuse_other_bases(team, environment)

    def node(executable, namespace, arguments):
        return Node(
            package="dcbf_controller",
            executable=executable,
            namespace=namespace,
            arguments=arguments,
            output="screen",
            on_exit=end_the_launch,
            sigterm_timeout="30",  # The simulator draws its picture before it exits.
        )

    return [
        *(UnsetEnvironmentVariable(name) for name in os.environ.keys() - environment.keys()),
        *(SetEnvironmentVariable(*pair) for pair in environment.items() - os.environ.items()),
        LogInfo(msg=settings_to_join(environment)),
        node("simulator", "/", simulator),
        *(node("controller", own.namespace, [given["team"], own.name, mode]) for own in robots),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=[
                "-d",
                PathJoinSubstitution([FindPackageShare("dcbf_controller"), "config", "dcbf.rviz"]),
            ],
            remappings=[(f"/r1/{own}", f"{robots[0].namespace}/{own}") for own in IN_RVIZ],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]
