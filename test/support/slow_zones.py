"""Random teams among zones with speed limits, which are judged from the true speeds."""

import numpy as np

from support import fuzz, truth
from support.random_teams import random_faults, random_spec
from support.rooms import jagged


class ZonedWorld(fuzz.SpeedCheckedWorld):
    """Holds each body that touches a zone to its limit, after every event."""

    kind = "speed_limit"
    inside = 0
    """How often a robot was found driving in a zone."""

    def _judge_speeds(self, time):
        for index, (name, robot) in enumerate(self.spec["robots"].items()):
            speed = np.hypot(*self.bases[index].velocity(time))
            if not (speed and self.follows_its_commands(index)):
                continue
            place = self.bases[index].pose(time).position
            for zone in self.spec["constraints"]:
                if zone["kind"] == "speed_limit" and name in zone.get("members", [name]):
                    gap = -truth.into_polygon(zone["polygon"], place) - robot.get("radius", 0)
                    self.inside += gap < 0
                    is_slow = speed <= zone["max_speed"] + truth.TOLERANCE
                    assert is_slow or gap >= -truth.TOLERANCE, "a body is too fast in a zone"


def run_zoned_case(seed, periods=120, reckless=False):
    """As ``fuzz.run_case``. Also returns how often a robot was found driving in a zone."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, counts=[2, 3])
    starts = np.array([own["start"] for own in spec["robots"].values()])
    rules = [own for own in spec["constraints"] if rng.random() < 0.2]
    for number in range(rng.integers(1, 4)):
        corners = jagged(rng, rng.choice(starts) + rng.normal(0, 0.4, 2), rng.choice([0.2, 0.8]))
        speed = spec["safety"]["max_speed"] * rng.uniform(0.05, 0.6)
        zone = {"kind": "speed_limit", "polygon": corners.tolist(), "max_speed": speed}
        rules.append(zone | {"name": f"z{number}"})
    spec, duration = spec | {"constraints": rules}, periods * spec["period"]
    world = ZonedWorld(spec, random_faults(rng, spec, duration), reckless, rng.random() < 0.3)
    return *fuzz.run_checked(world, duration), int(world.inside)
