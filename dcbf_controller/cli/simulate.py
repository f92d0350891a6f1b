"""dcbf simulate"""

import signal
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..simulation.central import Central
from ..simulation.faults import Faults
from ..simulation.record import claim_run_folder
from ..simulation.world import World
from ..team.load import load_team
from . import options
from .faults import fault_options, read_faults
from .options import Exit
from .runs import recording, report


@click.command()
@click.argument("team")
@options.duration
@options.out
@options.overwrite
@click.option("--central", is_flag=True, help="Solve one QP for the whole team instead.")
@fault_options
def simulate(
    team: str, duration: float, out: Path | None, overwrite: bool, central: bool, **given: Any
) -> Exit:
    """Run a team in one process, without ROS."""
    loaded = load_team(team)
    faults = read_faults(loaded, given)
    if (last := faults.last_start) > duration:
        raise InputError(f"a fault at {last:g} s comes after the end. Raise --duration")
    if central and faults != Faults(seed=faults.seed):
        raise InputError("--central has no network and no separate controllers, so takes no faults")
    folder = claim_run_folder(out, Path(team).stem, overwrite, loaded)
    world = Central(loaded, faults) if central else World(loaded, faults)
    interrupted = False
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with recording(folder, loaded, duration) as record:
            for sample in world.samples(duration):
                record(sample)
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        interrupted = True
    finally:
        signal.signal(signal.SIGTERM, previous)
    settings = {"mode": "central" if central else "in-process", **given}
    status = report(folder, duration, faults.keep_robots_in_step, settings, faults.carries)
    return Exit.INTERRUPTED if interrupted else status
