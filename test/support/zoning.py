"""Zones that come and go under random faults, judged from the true positions and speeds."""

import math

import numpy as np

from dcbf_controller.messages import OrderKind
from dcbf_controller.safety.stops import GIVE_UP
from support import fuzz, truth
from support.console import WithConsole
from support.random_teams import random_faults, random_spec
from support.rooms import jagged


def gap_to(entry, place, radius):
    """Returns the distance from a body to a zone, which is negative if they overlap."""
    if "center" in entry:
        return math.dist(entry["center"], place) - entry["radius"] - radius
    return -truth.into_polygon(entry["polygon"], place) - radius


class ZoningWorld(WithConsole, fuzz.SpeedCheckedWorld):
    """Holds each robot to Promise 11, from the moment at which it sends its confirmation."""

    kind = None

    def __init__(self, spec, *arguments, **options):
        self.entries = {}
        self.bound = [{} for _ in spec["robots"]]
        """By robot and zone's name: the id, and the peers' processes that a restart relies on."""
        self._restarted, self.near = {}, 0
        """``near`` counts how often a robot was found driving by a zone that bound it."""
        super().__init__(spec, *arguments, **options)

    def add_zone(self, entry, *arguments, **options):
        self.entries[entry["name"]] = entry
        return super().add_zone(entry, *arguments, **options)

    def remove_zone(self, name, *arguments, **options):
        for zones in (self.entries, *self.bound):
            zones.pop(name, None)
        return super().remove_zone(name, *arguments, **options)

    def _answered(self, index, order, receipt):
        if order.kind is OrderKind.ADD_ZONE and receipt.done:
            zone = order.zones[0]
            if zone.name in self.entries and receipt.robot in (zone.members or [receipt.robot]):
                self.bound[index][zone.name] = zone.id, None

    def _restart(self, index):
        super()._restart(index)
        self._restarted[index] = self.now
        peers = [self.robots[own] for own in self.robots[index].monitor.topology.zone_holders]
        for name, (id, _) in self.bound[index].items():
            holders = [own for own in peers if own and id in own.zones.zones]
            self.bound[index][name] = id, holders

    def drive(self, index, command):
        """A new process is bound if, as it sets off, a peer has held the zone since it started."""
        super().drive(index, command)
        if not command.is_zero and (began := self._restarted.pop(index, None)) is not None:
            has_waited = self.team.keeps_distances or self.now - began < GIVE_UP / 1.02
            self.bound[index] = {
                name: (id, None)
                for name, (id, holders) in self.bound[index].items()
                if holders is None or (has_waited and any(own in self.robots for own in holders))
            }

    def _judge_speeds(self, time):
        for base, body, zones in zip(self.bases, self.team.bodies, self.bound, strict=True):
            speed = np.hypot(*base.velocity(time)) if zones else 0.0
            for entry in map(self.entries.get, zones):
                gap = gap_to(entry, base.pose(time).position, body.radius)
                self.near += bool(speed and gap < 0.3)
                if gap < -truth.TOLERANCE and self.follows_its_commands(self.bases.index(base)):
                    assert entry["kind"] == "speed_limit", "a body is in a zone that it confirmed"
                    assert speed <= entry["max_speed"] + truth.TOLERANCE, "a body is too fast"


def add_random_zone(world, rng, name):
    """A zone lands on a robot, or just ahead of it."""
    base, top = world.bases[rng.integers(len(world.bases))], world.spec["safety"]["max_speed"]
    centre = base.pose(world.now).position + base.velocity(world.now) * rng.uniform(0, 3)
    centre, size = centre + rng.normal(0, 0.3, 2), float(rng.choice([0.1, 0.2, 0.5]))
    entry = {"name": name, "kind": "keep_out", "polygon": jagged(rng, centre, size).tolist()}
    if (draw := rng.random()) < 0.3:
        entry |= {"kind": "speed_limit", "max_speed": top * rng.uniform(0.05, 0.6)}
    elif draw < 0.6:
        entry = {"name": name, "kind": "keep_out", "center": centre.tolist(), "radius": size}
    if rng.random() < 0.2:
        entry["members"] = world.team.names[:1]
    world.add_zone(entry, timeout=float(rng.choice([0.05, 30, 30])))


def run_zoning_case(seed, periods=120, reckless=False):
    """As ``fuzz.run_case``. Also returns how often a robot drove by a zone that it confirmed."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, counts=[2, 3, 4])
    spec["constraints"] = [own for own in spec["constraints"] if rng.random() < 0.4]
    periods = max(periods, round(8 / spec["period"]))  # A confirmation takes some seconds.
    spec["safety"]["startup_hold"] = float(rng.choice([0, 0.5]))
    duration = periods * spec["period"]
    world = ZoningWorld(spec, random_faults(rng, spec, duration), reckless, rng.random() < 0.3)
    for number in range(rng.integers(1, 5)):
        time = rng.uniform(0, duration / 2)
        world.later(time, add_random_zone, world, rng, f"z{number}")
        if rng.random() < 0.3:
            world.later(rng.uniform(time, duration), world.remove_zone, f"z{number}")
    return *fuzz.run_checked(world, duration), world.near
