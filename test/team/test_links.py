"""What a robot works out of a neighbour by counting is what that neighbour lays out."""

import itertools

import numpy as np
import pytest

from dcbf_controller.assembly import build_robot
from dcbf_controller.optimization.price import WIDTH
from dcbf_controller.team import links
from dcbf_controller.team.graph import Graph
from support.large import round_a_centroid
from support.problems import random_tree
from support.teams import make_team


def random_links(rng, count=9):
    """Several budgets among some of the robots each, and some with several rows."""
    edges, rows = [], []
    for _ in range(4):
        members = np.sort(rng.choice(count, rng.integers(1, count + 1), replace=False)).tolist()
        edges += [(members[one], members[other]) for one, other in random_tree(rng, len(members))]
        rows += [tuple(members)] * rng.integers(1, 4)
    return links.TeamLinks(Graph.of(range(count), edges), rows)


@pytest.mark.parametrize("seed", range(20))
def test_both_ends_of_an_edge_agree_on_the_layout(seed):
    team = random_links(np.random.default_rng(seed))
    for robot, own in enumerate(team):
        their_slots = {}
        for peer, known in own.neighbours.items():
            their = team[peer]
            counts = map(len, [their.neighbours, their.members, their.links])
            assert known.sizes == (*counts, WIDTH * len(their.branches))
            assert [*their.neighbours][known.my_place] == robot
            for slot, their_slot, their_row in known.links:
                assert own.links[slot][1:3] == (peer, their_row)
                their_slots[slot] = their_slot
        for slot, (row, peer, their_row, weight) in enumerate(own.links):
            assert team[peer].links[their_slots[slot]] == (their_row, robot, row, weight)
        for place, (slot, _, peer, their_place) in enumerate(own.branches):
            back = (their_slots[slot], own.links[slot].their_row, robot, place)
            assert team[peer].branches[their_place] == back


def test_a_robot_lays_out_no_links_but_its_own(monkeypatch):
    laid_out, links_of = [], links.links_of
    monkeypatch.setattr(links, "links_of", lambda *a: laid_out.append(a[0]) or links_of(*a))
    build_robot(make_team(round_a_centroid(12)), 5, incarnation=1)
    assert laid_out == [5]


@pytest.mark.parametrize("count", [1, 2, 12])
def test_a_graph_prints_as_the_edges_that_the_fingerprint_has_always_held(count):
    pairs = [*itertools.combinations(range(count), 2)]
    assert repr(Graph.complete(count)) == repr([*map(list, pairs)])
    assert repr(Graph.of(range(count), pairs[::-3])) == repr(sorted(map(list, pairs[::-3])))
