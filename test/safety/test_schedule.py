"""An outage adds no traffic, and the team is soon on its way again."""

import numpy as np
import pytest

from dcbf_controller.simulation.faults import Faults, partition
from support import truth
from support.costs import Tapped
from support.teams import field

START, END = 2, 14


def lanes(count):
    """Robots on a grid that all drive the same way, so that the traffic is steady."""
    spec = field(count, "ring") | {"constraints": []}
    for robot in spec["robots"].values():
        robot["goal"] = [robot["start"][0] + 50, robot["start"][1]]
    return spec


def without_network(spec):
    count = len(spec["robots"])
    cuts = [partition(frozenset([own]), count, START, END) for own in range(count)]
    return Tapped(spec, Faults(outages=sum(cuts, ())))


def without_poses(spec):
    world = Tapped(spec)
    sense = world.sense
    world.sense = lambda index: None if START <= world.now < END else sense(index)
    return world


@pytest.mark.parametrize("count", [4, 9])
@pytest.mark.parametrize("outage", [without_network, without_poses])
def test_an_outage_adds_no_traffic_and_the_team_drives_on_after_it(outage, count):
    world = outage(spec := lanes(count))
    world.run_until(START - 1)
    before = len(world.sent_until(START))
    world.run_until(START + 2)
    assert len(world.sent_until(END)) / (END - START - 2) <= 1.02 * before

    path = []
    for time in np.arange(END, END + 4, world.team.period).tolist():
        world.run_until(time)
        path.append([base.pose(time).position for base in world.bases])
    truth.assert_safe(spec, path := np.array(path))
    assert (path[-1] - path[0])[:, 0].min() > 0.4
