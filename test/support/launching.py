"""What the launch_testing tests share."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch.actions import IncludeLaunchDescription


def include(name, **arguments):
    path = Path(get_package_share_directory("dcbf_controller"), "launch", name)
    pairs = [(key, str(value)) for key, value in arguments.items()]
    return IncludeLaunchDescription(str(path), launch_arguments=pairs)
