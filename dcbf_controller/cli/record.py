"""``dcbf record`` writes a run's folder from a live team, or from a rosbag."""

import importlib.util
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from ..recording.listener import Listener
from ..recording.sampler import Sampler
from ..simulation.record import claim_run_folder
from ..team.load import load_team
from ..team.team import Team
from . import options
from .failures import Exit
from .nodes import require_ros_for
from .runs import cut_short, recording, report, warn

if TYPE_CHECKING:
    from ..recording.bag import Bag


@click.command()
@click.argument("team")
@options.out
@options.overwrite
@click.option(
    "--bag", type=click.Path(path_type=Path), help="Read this rosbag, and not the live topics."
)
@click.option(
    "--duration",
    type=options.Finite(0, 1e7),
    metavar="S",
    help="Seconds. By default until Ctrl-C, or the end of the bag.",
)
@options.namespace
@click.pass_obj
def record(
    ros_args: list[str],
    team: str,
    out: Path | None,
    overwrite: bool,
    bag: Path | None,
    duration: float | None,
    prefix: str,
) -> Exit:
    """Write a run from a live team or a rosbag, for dcbf plot. Takes --ros-args."""
    loaded = load_team(team)
    sampler = Sampler(loaded, duration)
    listener = Listener(loaded, prefix, sampler)
    listen: Callable[[], None]
    with ExitStack() as stack:
        if bag:
            opened = stack.enter_context(_open(bag))
            opened.require_poses(listener, len(loaded.robots))
            listen = partial(opened.play, listener, sampler)
        else:
            listen = _live(loaded, listener, sampler, prefix, ros_args)
        folder = claim_run_folder(out, Path(team).stem, overwrite, loaded)
        sampler.record = stack.enter_context(recording(folder, loaded, duration, reported=True))
        ending = cut_short(listen)
        sampler.flush()
    gaps = [
        (loaded.names[robot], listener.pose_topics(robot)[0], gap)
        for robot, gap in enumerate(sampler.gaps)
    ]
    gaps += [(name, listener.target_topic(name), gap) for name, gap in sampler.target_gaps.items()]
    warn(
        f"for {gap:.3g} s no pose came on {topic.name}, so the place of {name} and its margins are "
        "then a guess"
        for name, topic, gap in gaps
        if gap
    )
    settings = {"mode": "recorded", "bag": bag and str(bag)}
    status = report(folder, duration, False, settings)
    return ending or status


def _open(path: Path) -> "Bag":
    if importlib.util.find_spec("rosbags") is None:
        raise InputError("--bag needs the Python package rosbags. Run: pip install rosbags")
    from ..recording.bag import Bag

    return Bag(path)


def _live(
    team: Team, listener: Listener, sampler: Sampler, prefix: str, ros_args: list[str]
) -> Callable[[], None]:
    for member in team.robots:
        require_ros_for(member)
    from ..ros.recorder import RecorderNode
    from ..ros.runtime import spin

    def listen() -> None:
        click.echo("Recording, from the first poses on. Ctrl-C ends it.", err=True)
        spin(partial(RecorderNode, listener, sampler, prefix), ros_args)

    return listen
