"""What a large map costs one robot: to start, in each period, and at a new goal.

The two sides of a comparison take turns, since a shared machine's speed wanders.
"""

import itertools
import statistics
import time
from collections import Counter

import numpy as np
from computation import COMMAND_CALLS, entry_points
from figures import spread
from geometry_msgs.msg import PoseStamped, TwistStamped
from orders import quiet_lab

from dcbf_controller.simulation.world import World
from dcbf_controller.status import status_of
from support.base import Base
from support.errands import PERIOD, Site, far_from, turtlebots
from support.scenes import ARRIVED
from support.teams import make_team

_START = 5.0
"""In s. The longest that a node may take to start."""

_DEAREST = 2.0
"""The most that a period may cost, over its cost in an empty room."""

_ON_TIME = 1.5
"""In periods. A command that follows the last one within this is on time."""

_TURN = 100
"""The periods for which one side runs before the other does."""

_GOALS, _GOAL_PERIODS = 20, 20
"""How many goals a robot is sent in a repeat, and the periods between them."""


def verdicts(file, repeats=5):
    site = Site(file)
    for measure in (start_up, period_cost, goals_on_a_node, goals_in_process):
        for what, *rest in measure(site, range(repeats)):
            yield f"Warehouse: {what}", *rest


def start_up(site, seeds):
    runs = [
        [_seconds_to_start(_alone(_tour(site, seed), rule)) for rule in (site.mapped, site.emptied)]
        for seed in seeds
    ]
    own, other = zip(*runs, strict=True)
    what = "from spawn to the first command"
    yield what, f"{spread(own, '.2f')} s", f"≤ {_START:g} s", max(own) <= _START
    yield f"{what}, in an empty room", f"{spread(other, '.2f')} s", "", None


def period_cost(site, seeds):
    own, other, reached = zip(*(_drive_in_turns(site, seed) for seed in seeds), strict=True)
    ratios = np.divide(own, other)
    times = " against ".join(f"{1e6 * statistics.median(side):.0f}" for side in (own, other))
    figures, met = f"{times} µs: {spread(ratios, '.2f')}", statistics.median(ratios) <= _DEAREST
    yield "processor time of a period, against an empty room", figures, f"≤ {_DEAREST:g}×", met
    # A robot that is stuck has not been timed on its routes.
    what = f"far goals reached meanwhile, in {site.seconds:.0f} s"
    yield what, spread(reached, "g"), "≥ 1", min(reached) >= 1


def goals_on_a_node(site, seeds):
    runs = []
    for seed in seeds:
        spec, goals = _errands(site, seed)
        runs.append([_gaps(spec, own) for own in (goals, [None] * len(goals))])
    limit, (own, other) = _ON_TIME * PERIOD, zip(*runs, strict=True)
    for label, side, judged in (("new goals", own, True), ("no new goals", other, False)):
        longest = [gaps.max() for gaps in side]
        target, met = (f"≤ {1e3 * limit:g} ms", max(longest) <= limit) if judged else ("", None)
        yield f"longest gap between commands, {label}", _milliseconds(longest), target, met
        shares = [np.mean(gaps <= limit) for gaps in side]
        yield f"commands within {_ON_TIME} periods, {label}", spread(shares, ".1%"), "", None


def goals_in_process(site, seeds):
    commands, periods = zip(*(_longest_work(*_errands(site, seed)) for seed in seeds), strict=True)
    limit = (_ON_TIME - 1) * PERIOD
    what, target = "longest computation of a command after a new goal", f"≤ {1e3 * limit:g} ms"
    yield what, _milliseconds(commands), target, max(commands) <= limit
    yield "longest whole period after a new goal", _milliseconds(periods), "", None


class TimedWorld(World):
    """One robot, with a stopwatch on all that its node would ask of it."""

    def __init__(self, spec, stopwatch):
        super().__init__(make_team(spec))
        self.robot, self._periods, self._spent = self.robots[0], itertools.count(1), Counter()
        self.run_until(0.0)
        for name, owner in entry_points(self.robot).items():
            setattr(owner, name, self._timed(name, getattr(owner, name), stopwatch))
        self._status = self._timed("status", status_of, stopwatch)

    def step(self):
        """Runs one period. Returns the seconds spent since the last, by the robot's method."""
        self.run_until(next(self._periods) * PERIOD)
        self._status(self.robot, self.clock(0))
        spent, self._spent = self._spent, Counter()
        return spent

    def _timed(self, name, method, stopwatch):
        def call(*arguments):
            started = stopwatch()
            result = method(*arguments)
            self._spent[name] += stopwatch() - started
            return result

        return call


class Courier:
    """A robot that never rests: at each goal it is sent to the next place of its tour."""

    def __init__(self, tour, constraint):
        spec = _alone(tour, constraint)
        self._world, self._tour = TimedWorld(spec, time.process_time), tour
        self._goal = spec["robots"]["r1"]["goal"]
        self.costs, self.reached = [], 0

    def drive(self, periods):
        world = self._world
        for _ in range(periods):
            self.costs.append(world.step().total())
            if np.linalg.norm(world.bases[0].pose(world.now).position - self._goal) <= ARRIVED:
                self._goal, self.reached = next(self._tour).tolist(), self.reached + 1
                world.robot.guidance.goal = self._goal


def _drive_in_turns(site, seed):
    """A period's mean seconds on the map and in the room, and the goals reached on the map."""
    own, other = (Courier(_tour(site, seed), rule) for rule in (site.mapped, site.emptied))
    for _ in range(round(site.seconds / PERIOD / _TURN)):
        own.drive(_TURN)
        other.drive(_TURN)
    return statistics.mean(own.costs), statistics.mean(other.costs), own.reached


def _longest_work(spec, goals):
    """The seconds of the slowest command, and of the longest period with all of its calls."""
    world, periods = TimedWorld(spec, time.perf_counter), []
    for goal in goals:
        world.robot.guidance.goal = goal
        periods += [world.step() for _ in range(_GOAL_PERIODS)]
    commands = [sum(spent[name] for name in COMMAND_CALLS) for spent in periods]
    return max(commands), max(spent.total() for spent in periods)


def _seconds_to_start(spec):
    with quiet_lab() as lab:
        path, commands = lab.team(spec), lab.listen(TwistStamped, "/r1/cmd_vel")
        spawned = time.monotonic()
        _await(lab, lab.dcbf("robot", path, "r1"), lambda: commands)
        return time.monotonic() - spawned


def _gaps(spec, goals):
    """The seconds between a driving node's commands, by its stamps. A goal of None is not sent."""
    with quiet_lab() as lab:
        robot = spec["robots"]["r1"]
        base = Base(lab.node, "r1", robot["start"], robot["yaw"])
        publisher = lab.node.create_publisher(PoseStamped, "/r1/goal", 10)
        node = lab.dcbf("robot", lab.team(spec), "r1")
        _await(lab, node, lambda: base.moving and publisher.get_subscription_count())
        first = len(base.stamps) - 1
        for goal in goals:
            if goal is not None:
                message = PoseStamped()
                message.pose.position.x, message.pose.position.y = goal
                publisher.publish(message)
            lab.wait_for_more(base.stamps, _GOAL_PERIODS)
        return np.diff(base.stamps[first:])


def _await(lab, node, condition):
    lab.wait_for(lambda: condition() or node.poll() is not None)
    if node.poll() is not None:
        raise RuntimeError(f"the node ended early:\n{node.output}")


def _errands(site, seed):
    """A team of one, and goals far from its start. Two in three of them can be reached."""
    spec, random = _alone(_tour(site, seed), site.mapped), np.random.default_rng(seed)
    pools = [pool for own in site.out_of_reach() for pool in (site.places, site.places, own)]
    start = spec["robots"]["r1"]["start"]
    return spec, [far_from(start, pools[i % len(pools)], random).tolist() for i in range(_GOALS)]


def _tour(site, seed):
    return site.tour(np.random.default_rng(seed))


def _alone(tour, constraint):
    """A team of one, which starts at the next place of a tour and is bound for the one after."""
    return turtlebots([next(tour)], [0.0], [next(tour)], constraint)


def _milliseconds(seconds):
    return f"{spread([1e3 * own for own in seconds], '.1f')} ms"
