"""Random teams with random scanners, among things that their file does not list.

Each step of Promise 7 is held against the truth. A true point of a thing that no half-plane holds
shows a missing term at once, long before a body would touch it.
"""

import math

import numpy as np
import shapely
import shapely.affinity

from dcbf_controller import Scan
from dcbf_controller.safety.scans import MOVER, OBSTACLE, START_CELLS, UNSEEN
from support import fuzz, truth
from support.random_teams import random_faults, random_robot
from support.scanning import Laser, box, cast, disc, sides
from support.teams import make_team, room

CHASER = 0.2
"""The radius of each thing that moves."""

_ROUND = np.exp(2j * np.pi * np.arange(24) / 24)


class Chaser:
    """Goes for a robot at its top speed, and now and then for somewhere else."""

    def __init__(self, start, speed, rng):
        self._times, self._places, self._speed, self._rng = [-10.0], [start], speed, rng
        self._elsewhere = None

    def at(self, time):
        return np.interp(time, self._times, self._places)

    def go_on(self, now, until, prey, radius):
        if until <= self._times[-1]:
            return
        if self._times[-1] < now:
            self._times, self._places = [*self._times, now], [*self._places, self._places[-1]]
        here, elapsed = self._places[-1], until - self._times[-1]
        if abs(prey - here) < radius + CHASER:
            self._elsewhere = prey + self._rng.uniform(2, 4) * np.exp(7j * self._rng.random())
        elif self._elsewhere is not None and abs(self._elsewhere - here) < 0.1:
            self._elsewhere = None
        way = (prey if self._elsewhere is None else self._elsewhere) - here
        self._times.append(until)
        self._places.append(here + way * min(self._speed * elapsed / max(abs(way), 1e-9), 1))


class ScannedWorld(fuzz.CheckedWorld):
    """Its scans come late or never, and some are dead or malformed."""

    def __init__(self, spec, faults, lasers, things, chasers=(), trouble=0.0, **options):
        """``trouble`` is the chance that a scan is lost. Some more are then held up, or spoilt."""
        super().__init__(spec, faults, **options)
        self._scanners, self._lasers, self._trouble = None, lasers, trouble
        self._things, self._chasers = np.array(things, object), chasers
        rooms = [shapely.LinearRing(own["polygon"]) for own in spec.get("constraints", [])]
        self._sides, self._has_walls = sides([*things, *rooms]), bool(rooms)
        outlines = shapely.segmentize(shapely.boundary(self._things), 0.02)
        points, self._owners = shapely.get_coordinates(outlines, return_index=True)
        self._points = points @ [1, 1j]
        self._due, self._memories = [-math.inf] * len(lasers), [None] * len(lasers)
        self._excused = np.zeros((len(lasers), len(things)), bool)
        """By robot, the things that were in a place that it had to assume free."""
        self._newest, self._spoilt = [-math.inf] * len(lasers), [False] * len(lasers)
        self.near_things = self.touches = 0
        """How many periods had a thing within reach, and how often a chaser touched a robot."""

    def sense(self, index):
        if index == 0:
            for chaser in self._chasers:
                prey, radius = self._place(0, self.now), self.team.bodies[0].radius
                chaser.go_on(self.now, self.now + 2 * self.team.period, prey, radius)
        if self.now >= self._due[index]:
            self._due[index] = self.now + max(self._lasers[index].sweep, 0.09)
            if self._rng.random() >= self._trouble:
                self._deliver_scan(index)
            elif self._rng.random() < 0.1:
                self._due[index] += self._rng.exponential(0.5)
        return super().sense(index)

    def _deliver_scan(self, index):
        rng = self._rng
        held_up = rng.uniform(0, 0.4) if rng.random() < self._trouble else 0.0
        latency = self.spec["robots"][self.team.names[index]]["interface"]["scan"]["latency"]
        ended = self.now - held_up - latency * rng.choice([0, 1, rng.random()])
        scan = self._scan(index, ended)
        self._spoilt[index] = rng.random() < self._trouble / 10
        if self._spoilt[index]:
            scan = [Scan(np.zeros(99), -1, 0.02, 0.1, 5), Scan([9.0] * 99, -90, 2, 0.1, 5)][
                index % 2
            ]
        else:
            self._newest[index] = max(self._newest[index], self.now - held_up)
        self.robots[index].monitor.receive_scan(self._clock_at(index, self.now - held_up), scan)

    def _scan(self, index, ended):
        laser, base = self._lasers[index], self.bases[index]
        times = np.linspace(ended - laser.sweep, ended, laser.beams if laser.sweep else 1)
        rays = laser.rays([[*position, yaw] for position, yaw in map(base.pose, times.tolist())])
        moving = [disc(z.real, z.imag, CHASER) for z in (own.at(ended) for own in self._chasers)]
        moving += [
            disc(*other.pose(ended).position, body.radius)
            for other, body in zip(self.bases, self.team.bodies, strict=True)
            if other is not base
        ]
        to_moving = cast(*rays, sides(moving))
        scan = laser.report(np.minimum(cast(*rays, self._sides), to_moving))
        # What moves within range_min and gives no return would hide what is behind it.
        scan.ranges[to_moving < laser.range_min + laser.noise] = -np.inf
        return scan

    def _place(self, index, time):
        return complex(*self.bases[index].pose(time).position)

    def drive(self, index, command):
        super().drive(index, command)
        monitor = self.robots[index].monitor
        if (memory := monitor.scans._memory) is not self._memories[index] and memory:
            self._memories[index] = memory
            self._excuse_what_is_near(index, memory.cell)
        if self.now >= 0 and not command.is_zero:
            timeout = self.team.robots[index].interface.scan.timeout
            assert self.now - self._newest[index] <= 1.02 * timeout, "it drives on an old scan"
            assert not self._spoilt[index], "it drives on although its last scan was spoilt"
        if (view := monitor.view) and not view.hazard and view.now == self.clock(index):
            self._check_things(index, view)
            self._check_chasers(index, view)

    def _excuse_what_is_near(self, index, cell):
        assumed = starting_place(self.team, index, self._lasers[index]) + START_CELLS * cell
        here = shapely.Point(self.bases[index].pose(self.now).position)
        self._excused[index] |= shapely.distance(self._things, here) < assumed

    def _check_things(self, index, view):
        """Half-planes hold every point that the body can reach, unless it has met one already."""
        radius, centre = self.team.bodies[index].radius, complex(*view.estimate.pose.position)
        points = self._points[~self._excused[index, self._owners]] - centre
        points = points[abs(points) < radius + view.estimate.error + self.team.longest_paths[index]]
        if len(points) and abs(self._points - self._place(index, self.now)).min() > radius:
            self.near_things += 1
            planes = [(g.descent, g.worst) for g in view.constraints if g.name == OBSTACLE]
            planes += [(own.towards, own.gap) for own in view.speed_limits if own.name == UNSEEN]
            beside_a_wall = 2 * self._lasers[index].noise * self._has_walls
            assert_held(points, planes, radius - beside_a_wall, "a thing")

    def _check_chasers(self, index, view):
        body, speed = self.team.bodies[index], self.team.safety.obstacle_speed
        reach = body.radius + (1 + speed / body.max_speed) * self.team.longest_paths[index]
        planes = [(own.towards, own.gap) for own in view.speed_limits if own.name == MOVER]
        come_on = speed * (view.now - view.estimate.arrival) / 0.99
        for chaser in self._chasers:
            points = chaser.at(self.now) + 0.98 * CHASER * _ROUND
            points -= complex(*view.estimate.pose.position)
            assert_held(points[abs(points) < reach], planes, body.radius - come_on, "a chaser")

    def judge(self, times, positions):
        super().judge(times, positions)
        for index, member in enumerate(self.team.robots):
            if not member.interface.scan.blind_speed and not self._excused[index].all():
                things = shapely.union_all(self._things[~self._excused[index]])
                gap = shapely.distance(things, shapely.points(positions[:, index])).min()
                assert gap >= member.entry.radius - truth.TOLERANCE, "a body touches a thing"

    def events(self, until):
        yield from super().events(until)
        if until >= 0:
            self._judge_contacts(until)

    def _judge_contacts(self, time):
        """A body that touches a thing is slow enough, and one that a chaser touches is leaving."""
        for index, member in enumerate(self.team.robots):
            here, velocity = self._place(index, time), complex(*self.bases[index].velocity(time))
            offsets = self._points[~self._excused[index, self._owners]] - here
            touched = offsets[abs(offsets) < member.entry.radius]
            if len(touched) and (touched[abs(touched).argmin()] * velocity.conjugate()).real > 0:
                most = member.interface.scan.blind_speed
                assert abs(velocity) <= most + truth.TOLERANCE, "a body hits a thing too fast"
            for chaser in self._chasers if index == 0 else ():
                offset = chaser.at(time) - here
                if abs(offset) < member.entry.radius + 0.98 * CHASER:
                    self.touches += 1
                    closing = (offset * velocity.conjugate()).real
                    assert closing <= truth.TOLERANCE, "a body drives into a chaser"


def assert_held(points, planes, radius, what):
    """Each point, measured from the estimate, is in one of the half-planes."""
    beyond = [(points / complex(*towards)).real - radius - gap for towards, gap in planes]
    least = np.max([np.full(len(points), -np.inf), *beyond], axis=0).min(initial=0)
    assert least >= -truth.TOLERANCE, f"{what} is {-least:.2g} m outside every half-plane"


def random_laser(rng, radius, all_round):
    """One that sees ``all_round`` is blind nowhere, and takes its scans at one instant."""
    offset = radius * rng.choice([0, 0.5, 0.8]) * np.exp(7j * rng.random())
    laser = Laser(
        beams=int(rng.choice([180, 360, 500])),
        middle=float(rng.choice([0, np.pi])),
        clockwise=bool(rng.random() < 0.5),
        mount=(float(offset.real), float(offset.imag), float(rng.uniform(-3, 3))),
        upside_down=bool(rng.random() < 0.5),
        range_min=0.1 * radius,
        range_max=float(rng.choice([0.8, 3, 12])),
        noise=float(rng.choice([0.002, 0.03])),
        rng=rng,
    )
    laser.nothing = float(
        rng.choice([np.inf, laser.range_max] + [0, np.nan] * (rng.random() < 0.3))
    )
    if not all_round:
        laser.view = float(rng.choice([np.pi, 1.5 * np.pi, 2 * np.pi, 2 * np.pi]))
        laser.range_min = radius * float(rng.choice([0.1, 0.1, 1.5]))
        laser.too_near = float(rng.choice([-np.inf, 0, np.inf]))
        laser.posts = ((first := float(rng.uniform(-3, 3)), first + 0.3),) * (rng.random() < 0.3)
        if rng.random() < 0.4:
            laser.beams, laser.sweep = 120, float(rng.choice([0.1, 0.2]))
    return laser


def random_case(rng, chased):
    """Returns a team file, and a scanner for each robot. A robot that is ``chased`` is alone."""
    period, speed = float(rng.choice([0.05, 0.1])), float(rng.uniform(0.2, 0.8))
    safety = {"max_speed": speed, "latency": period * float(rng.choice([0, 1, 1.5, 3]))}
    safety |= {"command_timeout": period * float(rng.choice([1, 2])), "startup_hold": 0}
    if chased:
        safety["obstacle_speed"] = float(rng.choice([0.3, 1, 2]))
    robots, lasers = {}, []
    for index in range(1 if chased else rng.integers(1, 4)):
        own = random_robot(rng, speed) | {"radius": float(rng.choice([0.1, 0.25]))}
        own.pop("max_speed", None)
        lasers.append(random_laser(rng, own["radius"], all_round=chased))
        own["interface"]["scan"] = lasers[-1].keys | {
            "latency": float(rng.choice([0, 0.03, 0.2])),
            "blind_speed": float(rng.choice([0, 0, 0, 0.05])),
        }
        robots[f"r{index}"] = own | {"start": [1.5 * (index % 2), 1.5 * (index // 2)]}
    spec = {"period": period, "nominal": str(rng.choice(["goal", "topic"])), "robots": robots}
    spec |= {"safety": safety, "gain": float(rng.choice([1, 4]))}
    return spec | {"constraints": [room(2.5, 2.5)] * (not chased and rng.random() < 0.5)}, lasers


def starting_place(team, index, laser):
    """The radius that a robot may assume free, but for the cells, wherever it truly is."""
    body = team.bodies[index]
    return (
        body.radius
        + math.hypot(*laser.mount[:2])
        + laser.range_min
        + laser.noise
        + 4 * body.pose_error
    )


def random_things(rng, spec, lasers, count):
    """Discs and boxes, of which many all but touch a robot's starting place."""
    team, things = make_team(spec), []
    starts = np.array([own["start"] for own in spec["robots"].values()])
    places = np.array([starting_place(team, *own) for own in enumerate(lasers)])
    needed = 1.14 * places + 0.14 * np.array(team.longest_paths) + 0.01
    while len(things) < count:
        near = rng.integers(len(starts))
        x, y = rng.choice([-1, 1], 2) * rng.uniform(0, needed[near] + 0.7, 2) + starts[near]
        thing = shapely.affinity.rotate(box(x, y, *rng.uniform(0.3, 0.7, 2)), rng.uniform(0, 90))
        thing = thing if rng.random() < 0.6 else disc(x, y, rng.uniform(0.15, 0.3))
        things += [thing] * bool((shapely.distance(thing, shapely.points(starts)) > needed).all())
    return things


def run_scanned_case(seed, periods=200, reckless=False):
    """As ``fuzz.run_case``. Also returns the periods near a thing, and the chasers' touches."""
    rng = np.random.default_rng(seed)
    spec, lasers = random_case(rng, chased := rng.random() < 0.35)
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    things = random_things(rng, spec, lasers, 1 if chased else 3 + 3 * len(lasers))
    speed = spec["safety"].get("obstacle_speed")
    chasers = [Chaser(3 * np.exp(7j * rng.random()), speed, rng) for _ in range(2 * chased)]
    trouble, options = float(rng.choice([0, 0.3])), {"stalls": rng.random() < 0.3}
    world = ScannedWorld(
        spec, faults, lasers, things, chasers, trouble, reckless=reckless, **options
    )
    return *fuzz.run_checked(world, duration), world.near_things, world.touches
