"""Robots that meet in a corridor with bends keep to the right, judged from their true positions."""

import numpy as np
import pytest

from support.measures import worst_chatter
from support.rooms import box, furnished
from support.runs import assert_arrives_safely

EAST_AND_BACK = [((2, 0.4), (0.5, 1.7)), ((2, 1.7), (0.5, 0.4))]


def hairpin(trips, model, width=0.8):
    """Two corridors along the x axis, joined by a bend at x = 4."""
    top = 2 * width + 0.5
    hall = {"kind": "keep_in", "polygon": [[0, 0], [4 + width, 0], [4 + width, top], [0, top]]}
    return furnished([hall, box(-1, width, 4, width + 0.5)], trips, model)


def outermost(trace):
    return trace.positions[..., 0].max(axis=0)


@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
@pytest.mark.parametrize("order", [1, -1], ids=["outer first", "inner first"])
@pytest.mark.parametrize("head_start", [0, 0.8])
def test_two_that_meet_in_a_bend_pass_on_the_right_and_neither_turns_back(model, order, head_start):
    (start, goal), other = EAST_AND_BACK
    spec = hairpin([(np.add(start, (head_start, 0)).tolist(), goal), other][::order], model)
    trace = assert_arrives_safely(spec, 60, loss=0.1)
    turns_left, turns_right = outermost(trace)[::order]
    assert turns_left > turns_right + 0.15
    ways = np.linalg.norm(np.diff(trace.positions, axis=0), axis=2).sum(axis=0)
    assert ways.max() < 8
    assert worst_chatter(spec, trace.commands) <= 2


def test_robots_that_go_the_same_way_take_the_inside_of_the_bend():
    trips = [((2, 0.4), (0.5, 1.7)), ((1, 0.4), (1.5, 1.7))]
    assert outermost(assert_arrives_safely(hairpin(trips, "unicycle"), 60)).max() < 4.4


@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
@pytest.mark.parametrize("width", [0.55, 0.6, 0.65, 0.7])
@pytest.mark.long
def test_two_get_past_each_other_at_a_bend_that_barely_takes_both(model, width):
    low, high = width / 2, 1.5 * width + 0.5
    spec = hairpin([((2, low), (0.5, high)), ((2, high), (0.5, low))], model, width)
    assert_arrives_safely(spec, 120, loss=0.1)
