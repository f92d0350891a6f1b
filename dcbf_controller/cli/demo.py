"""``dcbf demo`` runs a team as ROS 2 processes on this machine."""

import os
from pathlib import Path

import click

from ..ros.isolation import check_team_size, free_domain, isolated, settings_to_join
from ..ros.other_bases import refuse_other_bases
from ..ros.supervisor import Supervisor
from ..simulation.record import claim_run_folder
from ..team.load import find_team, load_team
from ..team.schema import PoseType
from . import options
from .failures import Exit
from .faults import base_option, read_differences
from .nodes import require_ros
from .runs import report

_SIMULATOR = "the simulator"


@click.command()
@click.argument("team", default="paper")
@options.duration
@options.out
@options.overwrite
@options.realtime
@base_option
def demo(
    team: str,
    duration: float,
    out: Path | None,
    overwrite: bool,
    realtime: bool,
    base: tuple[str, ...],
) -> Exit:
    """Run one ROS 2 process per robot and the simulator node, on this machine only."""
    loaded, path = load_team(team), str(find_team(team).absolute())
    read_differences(loaded, base)
    check_team_size(len(loaded.robots))
    require_ros()
    environment = isolated(os.environ, free_domain())
    refuse_other_bases(loaded, environment)
    folder = claim_run_folder(out, Path(team).stem, overwrite, loaded)
    settings = settings_to_join(environment)
    click.echo(f"Starting {len(loaded.robots)} controllers and the simulator, {settings}")
    if any(own.interface.pose is PoseType.TF for own in loaded.robots):
        click.echo("The simulator puts no base in tf, so robots under pose: tf listen on pose here")
    mode, log_path = "realtime" if realtime else "lockstep", folder / "nodes.log"
    with log_path.open("wb") as log, Supervisor(environment) as supervisor:
        simulator = ["simulator", path, f"--duration={duration}", f"--out={folder}", "--supervised"]
        simulator += [f"--base={own}" for own in base] + ["--realtime"] * realtime
        supervisor.start(_SIMULATOR, simulator)
        for name in loaded.names:
            supervisor.start(name, ["robot", path, name, f"--{mode}"], log)
        ended = supervisor.first_exit()

    finished = ended == (_SIMULATOR, 0)
    if supervisor.signal is not None:
        click.echo(f"Interrupted by {supervisor.signal.name}. All nodes have ended.", err=True)
    elif ended and not finished:
        name, code = ended
        how = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
        click.echo(f"\nerror: {name} {how}, so the demo ended. See {log_path}", err=True)
    status = report(
        folder, duration, finished and not (realtime or base), {"mode": mode, "base": base}
    )
    if supervisor.signal is not None:
        return Exit.INTERRUPTED
    if finished and status is Exit.UNFINISHED:
        click.echo(f"error: {_SIMULATOR} ended early. See {log_path}", err=True)
    return status if finished or status is Exit.BROKEN else Exit.UNFINISHED
