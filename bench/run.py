"""Measures this package and its peers in one run, and prints a table of the targets."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import itertools
import json
import math
import operator
import statistics
import subprocess
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import among_people
import assumptions
import beside_orca
import click
import computation
import growth
import in_depot
import in_irsim
import in_warehouse
import large as large_files
import longest_period
import losses
import moving_and_effort
import numpy as np
import on_grids
import on_laser_logs
import on_the_wire
import orders
import over_dds
import private_constraints
import release
import scan_cost
import scanned_scenes
import under_controllers
import working_day
from computation import Replay
from figures import in_parallel, spread, table_head, table_row

from dcbf_controller.simulation.faults import Faults
from support import costs
from support.measures import distance_per_robot
from support.rehearsals import Localiser, StopAndGo, rover
from support.scenes import SCENES
from support.scouting import LIMITS, NETWORKS
from support.teams import BARE, dead_battery, field, heavy_pair, room, shipped, swap

MAPS = "nav2_bringup/maps in github.com/ros-navigation/navigation2, at commit a3a97043e"
_NO_NETWORK = "skipped: needs root, ip from iproute2 and nft from nftables"


class Peers:
    """One process of peers.py, which stays warmed up between requests."""

    def __init__(self, python):
        # The ROS wheels' loader settings are not for the peers' environment.
        environment = {
            k: v for k, v in os.environ.items() if k not in ("LD_LIBRARY_PATH", "PYTHONPATH")
        }
        self.process = subprocess.Popen(
            [python, Path(__file__).with_name("peers.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
        )
        self.process.stdout.readline()  # Its imports must not run beside a measurement.

    def ask(self, *request):
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def swap(self, spec, timeout=60):
        starts, goals = ([own[key] for own in spec["robots"].values()] for key in ("start", "goal"))
        return self.ask("robotarium", starts, goals, spec["period"], timeout)


@dataclass
class Bench:
    """What every part is given: the command's options, and the peers once it asks for them."""

    at_exit: ExitStack
    python: str | None
    maps: Path | None
    crowd: Path | None
    logs: Path | None
    grids: Path | None
    scenes: tuple[str, ...]
    first_seed: int
    inertia: bool

    @cached_property
    def peers(self):
        if self.python is None:
            raise click.UsageError("this part needs --peers")
        peers = Peers(self.python)
        self.at_exit.enter_context(peers.process)
        return peers

    def print_last(self, text):
        """Below the table of the targets. What is given last comes first."""
        self.at_exit.callback(print, f"\n{text}")

    def on_map(self, name, verdicts):
        if self.maps is None:
            advice = f"skipped: give --maps DIR, or make bench MAPS=DIR, with a copy of {MAPS}"
            return [(name, advice, "", None)]
        if not (self.maps / name).is_file():
            raise click.UsageError(f"--maps: {self.maps} has no {name}. It is in {MAPS}")
        return verdicts(self.maps / name)


def ratio(what, pairs, most, scale, unit):
    """For pairs of figures, ours and the other's. With no ``most`` there is no target."""
    own, other = (statistics.median(side) * scale for side in zip(*pairs, strict=True))
    ratios = list(itertools.starmap(operator.truediv, pairs))
    figures = f"{own:.3g} against {other:.3g} {unit}: {spread(ratios, '.3g')}×"
    if most is None:
        return what, figures, "", None
    return what, figures, f"≤ {most:g}×", statistics.median(ratios) <= most


def against_central(what, peer, pairs, robots, most):
    """For pairs of seconds, of one of our robots and of a call that serves the whole team."""
    yield ratio(f"{what}: one robot, against {peer}'s whole team", pairs, most, 1e3, "ms")
    totals = [(robots * own, other) for own, other in pairs]
    yield ratio(
        f"{what}: all {robots} robots, against {peer}'s whole team", totals, None, 1e3, "ms"
    )


def in_turns(own, other, turns, repeats=5):
    """For each repeat, the means of two timings that alternate, as a machine's speed wanders."""
    timings = [(own(k), other(k)) for k in range(turns * repeats)]
    return np.reshape(timings, (repeats, turns, 2)).mean(axis=1).tolist()


def seconds(time):
    return "no arrival" if time is None else f"{time:.1f} s"


def alternating(frequency, repeats):
    """Figures of the paper's team with 2 iterations, by node and then by name, for each repeat."""
    spec = shipped("paper", period=1 / frequency, solver={"iterations": 2})
    nodes = {"own": over_dds.OWN, release.COMMIT: over_dds.RELEASED, "hollow": over_dds.HOLLOW}
    figures = {name: defaultdict(list) for name in nodes}
    for _ in range(repeats):
        for name, node in nodes.items():
            for key, value in over_dds.on_the_wall_clock(spec, 8, node).items():
                figures[name][key].append(value)
    return figures


def rate(bench):
    for frequency in (50, 100):
        figures = alternating(frequency, repeats=9)
        for name, own in figures.items():
            what = f"{frequency} Hz, {name} nodes"
            times = [1e3 * time for time in own["processor"]]
            yield f"{what}: processor time", f"{spread(times, '.2f')} ms", "", None
            for key, label in (("on_time", "commands on time"), ("complete", "rounds finished")):
                met = statistics.median(own[key]) >= 0.95
                yield f"{what}: {label}", spread(own[key], ".1%"), "≥ 95%", met
        own = figures["own"]
        ratios = list(map(operator.truediv, own["processor"], figures[release.COMMIT]["processor"]))
        what = f"{frequency} Hz: processor time, against {release.COMMIT}"
        yield what, spread(ratios, ".2f"), "≤ 0.65×", statistics.median(ratios) <= 0.65
        what, met = f"{frequency} Hz: median distance", statistics.median(own["distance"]) <= 0.05
        yield f"{what} from central", f"{spread(own['distance'], '.3f')} m/s", "≤ 0.05", met
    turns = [(over_dds.exchange(), over_dds.bare()) for _ in range(5)]
    exchanges = [(time, bare["exchange"]) for time, bare in turns]
    yield ratio("Exchange, against bare rclpy", exchanges, 2, 1e3, "ms")
    memories = list(zip(own["memory"], (bare["memory"] for _, bare in turns), strict=False))
    yield ratio("Node memory, against bare rclpy", memories, 1.5, 1e-6, "MB")


def compute(bench):
    spec = shipped("paper", solver={})
    replay, starts = Replay(spec, 20), [own["start"] for own in spec["robots"].values()]
    pairs = in_turns(replay.seconds, lambda _: bench.peers.ask("cbfpy", starts), 14)
    yield from against_central("Paper period", "cbfpy", pairs, len(replay.tapes), 1)
    spec = swap(32, noise=0.01)
    replay = Replay(spec, 26)
    pairs = in_turns(lambda _: replay.mean_seconds(), lambda _: bench.peers.swap(spec)[1], 1, 3)
    yield from against_central("Swap period", "the Robotarium", pairs, len(replay.tapes), 0.04)
    speeds = [computation.simulate_speed() for _ in range(5)]
    figures, met = f"{spread(speeds, '.1f')}× real time", statistics.median(speeds) >= 3
    yield "dcbf simulate, default solver", figures, "≥ 3×", met


def with_goals(spec):
    """Robots under ``nominal: topic`` would stand still, so each is sent to the next's start."""
    names, robots = [*spec["robots"]], spec["robots"]
    goals = [robots[name]["start"] for name in names[1:] + names[:1]]
    robots = {name: robots[name] | {"goal": goal} for name, goal in zip(names, goals, strict=True)}
    return spec | {"nominal": "goal", "robots": robots}


def against_release(bench):
    teams = release.teams()
    cases = {name: (spec, 15) for name, spec in (teams | costs.TEAMS).items()}
    cases["paper"] = teams["paper"], 5
    cases["paper with the default solver"] = teams["paper"] | {"solver": {}}, 5
    cases["nav2 with goals"] = with_goals(teams["nav2"]), 15
    with release.both() as sides:
        for name, (spec, duration) in cases.items():
            pairs = list(zip(*release.in_turns(sides, spec, duration), strict=True))
            most = 0.7 if name.startswith("paper") else 0.5
            yield ratio(f"Period of {name}, against {release.COMMIT}", pairs, most, 1e6, "µs")


def traffic(bench):
    if not on_the_wire.possible():
        yield "Traffic", _NO_NETWORK, "", None
        return
    for count in (8, 30):
        spec, against = on_the_wire.crossing(count), f"against {release.COMMIT}"
        own, other = (on_the_wire.measure(spec, one) for one in (over_dds.OWN, over_dds.RELEASED))
        steady, team = own["driving"], f"{count} robots"
        for key, (state, found) in itertools.product(("packets", "bytes"), own.items()):
            what, figure = f"{team}, {state}: {key} a period", getattr(found, key)
            most = 0.5 if found is steady else None
            yield ratio(f"{what}, {against}", [(figure, getattr(other[state], key))], most, 1, key)
            if found is not steady:
                yield ratio(f"{what}, against driving", [(figure, getattr(steady, key))], 1, 1, key)
        yield (
            f"{team}: commands that drive",
            f"{steady.driving:.0%}",
            "≥ 90%",
            steady.driving >= 0.9,
        )
        figures = f"{steady.discovery_packets:.1f} packets, {steady.discovery_bytes:.0f} bytes"
        yield f"{team}: DDS's discovery, a second", figures, "", None
        times = [(steady.processor, other["driving"].processor)]
        yield ratio(f"{team}: processor time a period, {against}", times, None, 1e3, "ms")


def topics(bench):
    if not on_the_wire.possible():
        yield "Topics", _NO_NETWORK, "", None
        return
    runs = [[on_the_wire.layout(8, own) for own in ("inboxes", "shared")] for _ in range(3)]
    for place, (what, scale, unit) in enumerate(
        (("Packets", 1, ""), ("Processor time", 1e3, "ms"))
    ):
        pairs = [(own[place], other[place]) for own, other in runs]
        yield ratio(
            f"{what} with a topic for each robot, against one for all", pairs, 1, scale, unit
        )


def warnings(bench):
    yield from assumptions.false_alarms()
    yield from assumptions.smallest_errors()


def calibration(bench):
    return assumptions.calibrations()


def checks(bench):
    scenarios = {name: shipped(name) for name in ("turtlebot3", "mocap", "rooms")}
    small = {name: spec for name, spec in costs.TEAMS.items() if len(spec["robots"]) <= 8}
    replays = {name: Replay(spec, 15) for name, spec in (small | scenarios).items()}
    for where, constraints in (("in a room", [room(3, 3)]), ("with no constraint", [])):
        spec, localiser = rover() | {"constraints": constraints}, Localiser(1, 0.03, 0.05)
        name = f"a lone robot {where}, under a localiser that often corrects"
        replays[name] = Replay(spec, 300, controller=StopAndGo(1), disturb=localiser)
    for name, replay in replays.items():
        without = partial(replay.seconds, left_out="check_assumptions")
        pairs = in_turns(replay.seconds, without, len(replay.tapes), repeats=7)
        yield ratio(f"Period of {name}, against one with no checks", pairs, 1.05, 1e6, "µs")


def wifi(bench):
    counts = 100, 30, 10
    found = in_parallel(on_the_wire.simulated, zip(counts))
    for count, seconds in zip(counts, found, strict=True):
        for when, (packets, bits) in zip(("quietest", "busiest"), seconds, strict=True):
            figures = f"{packets:,} packets, {bits / 1e6:.1f} Mbit"
            yield f"{count} robots, the {when} second", figures, "", None


def heavy(bench):
    for model, width, most in (("holonomic", 1.6, 16), ("unicycle", 2.0, 25)):
        for loss in (0, 0.3):
            spec = heavy_pair(model, (4, -4), width)
            times = [computation.arrival(spec, Faults(loss=loss, seed=seed)) for seed in range(10)]
            times = [time or math.inf for time in times]
            what = f"Two heavy {model} robots pass in {width} m, {loss:.0%} loss"
            yield what, f"{spread(times, '.1f')} s", f"≤ {most} s", max(times) <= most


def scale(bench):
    small, large = Replay(field(20, columns=5), 10), Replay(field(200, columns=20), 10)
    pairs = in_turns(large.seconds, small.seconds, 40)
    yield ratio("Period, 200 robots against 20", pairs, 1.3, 1e6, "µs")
    messages = [(large.messages(), small.messages())]
    yield ratio("Messages a period, 200 against 20", messages, 4, 1, "in")


def large(bench):
    return large_files.verdicts()


def long_runs(bench):
    return growth.long_runs()


def large_teams(bench):
    return growth.large_teams()


def accuracy(bench):
    for loss, delay, most in ((0, 0, 0.026), (0.3, 0.05, 0.05), (0.7, 0.2, 0.12)):
        seeds = range(12 if loss else 1)
        own = [computation.distance_on_paper({}, loss, delay, seed) for seed in seeds]
        what = f"RMS from central, {loss:.0%} loss, {delay * 1e3:g} ms"
        yield what, f"{spread(own, '.4f')} m/s", f"≤ {most}", max(own) <= most
    papers = computation.distance_on_paper(shipped("paper")["solver"])
    yield "RMS from central, the paper's settings", f"{papers:.4f} m/s", "", None
    for graph, count in itertools.product(("line", "ring", "grid"), (4, 16, 64)):
        spec, team = field(count, graph), f"{graph} of {count}"
        own = [distance_per_robot(spec | BARE | {"solver": {"iterations": k}}) for k in (1, 3, 10)]
        what, figures = f"RMS per robot, {team}", " / ".join(f"{one:.4f}" for one in own)
        yield f"{what}, 1 / 3 / 10 iterations", f"{figures} m/s", "≤ 0.03 with 3", own[1] <= 0.03
        own = [computation.distance_when_stop_safe(spec, **network) for network in NETWORKS]
        figures = " / ".join(f"{one:.4f}" for one in own)
        yield f"{what}, stop-safe with inertia, good / poor network", f"{figures} m/s", "", None


def scouts(bench):
    for budget, count in itertools.product(("spread", "centroid", "two"), (4, 16, 64)):
        found = computation.scouting(count, budget)
        for network, own, (most, furthest) in zip(("good", "poor"), found, LIMITS, strict=True):
            ratios, pulls = zip(*own, strict=True)
            figures = f"{spread(ratios, '.2f')}, pull {1e3 * max(pulls):.0f} mm"
            target = f"≤ {most}×, {1e3 * furthest:g} mm"
            met = max(ratios) <= most and max(pulls) <= furthest
            yield f"Scout among {count}, {budget}, {network} network", figures, target, met


def swaps(bench, seeds=range(3)):
    def arrivals(cases):
        return [time or math.inf for time in in_parallel(computation.arrival, cases)]

    for count in (2, 4, 8, 16, 32):
        noisy = [swap(count, 0.01, seed) for seed in seeds]
        for label, specs in (("symmetric", [swap(count)]), ("noisy", noisy)):
            own = arrivals([(spec,) for spec in specs])
            other = [bench.peers.swap(spec)[0] or math.inf for spec in specs]
            met = max(own) < math.inf and all(map(operator.le, own, other))
            target = f"Robotarium: {spread(other, '.1f')} s"
            yield f"Swap of {count}, {label}", f"{spread(own, '.1f')} s", target, met
        for model in ("holonomic", "unicycle"):
            spec = swap(count, model=model)
            own = arrivals([(spec, Faults(loss=0.3, delay=0.1, seed=seed)) for seed in seeds])
            what = f"Swap of {count}, 30% loss, 100 ms, {model}"
            yield what, f"{spread(own, '.1f')} s", "arrives", max(own) < math.inf


def limits(bench):
    first, last = over_dds.memory_growth()
    yield ratio("Node memory, after 100,000 periods", [(last, first)], 1.01, 1e-6, "MB")
    papers = shipped("paper")["solver"]
    for what, solver in (("2", {"iterations": 2}), ("the paper's 10", papers)):
        yield (
            f"Highest rate with {what} iterations",
            f"{over_dds.highest_rate(solver)} Hz",
            "",
            None,
        )
    yield "Largest swap as real processes", f"{over_dds.largest_team()} robots", "", None


def stops(bench, rounds=50, starts=20):
    for where, run in (("loopback", orders.on_loopback), ("30% loss", orders.over_a_bad_link)):
        for command, own in run(rounds).items():
            figures = f"{len(own)} of {rounds} took effect, in {spread(own or [0], '.1f')} s"
            yield f"dcbf {command}, {where}", figures, "all", len(own) == rounds
    own, period = [1e3 * one for one in orders.seconds_to_zero(rounds)], orders.SPEC["period"]
    what, figures = "From publishing a stop to the last zero", f"{spread(own, '.1f')} ms"
    yield what, figures, f"< {1e3 * period:g} ms", max(own) < 1e3 * period
    held = orders.latched_over_a_bad_link(starts)
    yield "Starts under a latched stop, 30% loss", f"{held} of {starts} held", "all", held == starts


def lost(bench):
    time = computation.arrival(dead_battery(), Faults(kills=((1, 1.0),)), left_out=[1])
    yield "A flat battery in the way", seconds(time), "arrives", time is not None
    for what, spec, network in losses.SWAPS:
        healthy, times = losses.two_die(spec, network)
        ratios = [time / healthy for time in times if time]
        figures = (
            f"{len(ratios)} of {len(times)} arrive, in {spread(ratios, '.2f')} × {healthy:.1f} s"
        )
        yield f"Two of eight die, {what}", figures, "all, ≤ 1.5×", all(times) and max(ratios) <= 1.5
    runs = losses.five_and_three()
    free, arrived, moved, healed = map(sum, zip(*runs, strict=True))
    figures = (
        f"{arrived} of {free} with a free goal arrive, {moved} of the three move, {healed} heal"
    )
    yield (
        f"{len(runs)} partitions of 5 and 3",
        figures,
        "0 move, all heal",
        (moved, healed) == (0, len(runs)),
    )
    for count, periods, lapses in losses.patrols():
        what = f"Periods without a lease, {count} robots, 30% loss, 100 ms"
        yield what, f"{lapses} of {periods:,}", "0", not lapses


def scenes(bench):
    tables = []
    for inertia in (False, True) if bench.inertia else (False,):
        title = "Scenes with inertia on our side" if inertia else "Scenes"
        tallies = beside_orca.measure(bench.scenes, bench.first_seed, inertia)
        tables += [f"{title}:", beside_orca.table(tallies)]
        yield from beside_orca.verdicts(tallies, title)
    bench.print_last("\n\n".join(tables))


def controllers(bench):
    results = under_controllers.measure(bench.peers, bench.first_seed)
    bench.print_last(under_controllers.table(results))
    yield from under_controllers.verdicts(results)
    yield from under_controllers.verdicts_alone(bench.first_seed)


def depot(bench):
    return bench.on_map("depot.yaml", in_depot.verdicts)


def day(bench):
    return bench.on_map("depot.yaml", working_day.verdicts)


def grids(bench):
    if bench.grids is None:
        return [("Errands on grids", "skipped: give --grids DIR", "", None)]
    return on_grids.verdicts(bench.grids)


def warehouse(bench):
    return bench.on_map("warehouse.yaml", in_warehouse.verdicts)


def longest(bench):
    for name in ("depot.yaml", "warehouse.yaml"):
        yield from bench.on_map(name, longest_period.verdicts)
    yield from longest_period.verdicts_among_specks()


def specks(bench):
    return longest_period.verdicts_of_check()


def people(bench):
    if bench.crowd is None:
        return [("Among people", "skipped: give --crowd FILE", "", None)]
    return among_people.verdicts(bench.crowd, bench.first_seed)


def scanners(bench):
    return scanned_scenes.verdicts(bench.scenes, bench.first_seed)


def scans(bench):
    return scan_cost.verdicts(bench.maps)


def irsim(bench):
    if bench.python is None:
        raise click.UsageError("this part needs --peers")
    return in_irsim.verdicts(bench.python)


def laser_logs(bench):
    if bench.logs is None:
        return [("Laser logs", "skipped: give --logs DIR", "", None)]
    return on_laser_logs.verdicts(bench.logs)


def private(bench):
    return private_constraints.verdicts()


def escorts(bench):
    return moving_and_effort.escort_verdicts()


def effort(bench):
    return moving_and_effort.effort_verdicts()


PARTS = {
    part.__name__: part
    for part in (
        rate,
        compute,
        against_release,
        traffic,
        topics,
        wifi,
        warnings,
        calibration,
        checks,
        scale,
        large,
        long_runs,
        large_teams,
        accuracy,
        scouts,
        heavy,
        swaps,
        limits,
        stops,
        lost,
        scenes,
        controllers,
        depot,
        day,
        grids,
        warehouse,
        longest,
        specks,
        people,
        scanners,
        scans,
        irsim,
        laser_logs,
        private,
        escorts,
        effort,
    )
}


@click.command()
@click.option("--peers", "python", help="The Python of the peers' environment.")
@click.option(
    "--maps",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help=f"For depot, day, warehouse and longest, a copy of {MAPS}.",
)
@click.option(
    "--crowd",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="For people, a Python file that plays recorded pedestrians. See among_people.py.",
)
@click.option(
    "--logs",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="For laser_logs, a folder with intel.clf.bz2 and mit-csail.clf.bz2.",
)
@click.option(
    "--grids",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="For grids, a folder with three maps of the MovingAI benchmark. See on_grids.py.",
)
@click.option(
    "--scene",
    "scenes",
    multiple=True,
    default=list(SCENES),
    type=click.Choice(list(SCENES)),
    help="Run only this one of the scenes. May be repeated.",
)
@click.option(
    "--first-seed", default=0, type=click.IntRange(min=0), help="For scenes and controllers."
)
@click.option("--inertia", is_flag=True, help="Also run the scenes with acceleration limits.")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts, **options):
    print(table_head(["What", "Measured", "Target", "Met"]))
    with ExitStack() as at_exit:
        bench = Bench(at_exit, **options)
        for part in parts or PARTS:
            for *cells, met in PARTS[part](bench):
                verdict = "" if met is None else "yes" if met else "NO"
                print(table_row([*cells, verdict]), flush=True)


if __name__ == "__main__":
    main()
