"""A lab's own launch file: two robots under /lab, and the team's services.

ros2 launch examples/lab.launch.py team:=team.yaml

It expects a team of two robots, a and b, whose drivers run in /base_a and /base_b. Stop them with
dcbf stop team.yaml --namespace lab
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node, PushRosNamespace
from launch_ros.substitutions import FindPackageShare

ROBOT = PathJoinSubstitution([FindPackageShare("dcbf_controller"), "launch", "robot.launch.py"])


def generate_launch_description():
    team = LaunchConfiguration("team")
    robots = [
        IncludeLaunchDescription(
            ROBOT,
            launch_arguments={
                "team": team,
                "robot": name,
                "odom": f"/base_{name}/odom",
                "cmd_vel": f"/base_{name}/cmd_vel",
                "watchdog": "true",
            }.items(),
        )
        for name in ("a", "b")
    ]
    services = Node(
        package="dcbf_controller", executable="services", arguments=[team, "--namespace=/lab"]
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("team", description="The team file"),
            GroupAction([PushRosNamespace("lab"), *robots, services]),
        ]
    )
