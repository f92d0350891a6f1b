"""An alarm for the cost of a period. Raise a figure only for work that every team needs."""

import pytest

from support.costs import TEAMS, Tapped, counting_calls, serialized_size

SECONDS = 6
RECORDED = {
    "8 differential drives in a room": (474, 4.05, 1565),
    "24 in a crossing": (572, 8.49, 3362),
    "6 that share a budget": (518, 6.52, 1668),
}
"""For one robot and period: the package's function calls, the messages sent, and their bytes."""


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(own, marks=[pytest.mark.long] * (len(TEAMS[own]["robots"]) > 8))
        for own in TEAMS
    ],
)
def test_a_period_costs_at_most_5_percent_more_than_recorded(name):
    world = Tapped(TEAMS[name])
    world.run_until(0)
    with counting_calls() as calls:
        sent = world.sent_until(SECONDS)
    periods = len(world.robots) * SECONDS / world.team.period
    most_calls, most_messages, most_bytes = (1.05 * own for own in RECORDED[name])
    assert most_calls / 2 < calls[0] / periods <= most_calls
    assert most_messages / 2 < len(sent) / periods <= most_messages
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    assert most_bytes / 2 < sum(map(serialized_size, sent)) / periods <= most_bytes
