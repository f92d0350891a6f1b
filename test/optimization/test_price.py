import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcbf_controller.optimization.price import Demand, Price
from dcbf_controller.optimization.weights import long_path, spanning_tree
from support.problems import random_tree
from support.teams import field, make_team


def random_team(rng):
    count = int(rng.integers(2, 12))
    edges = random_tree(rng, count) + random_tree(rng, count)[: rng.integers(count)]
    return make_team(field(count) | {"graph": [[f"r{a}", f"r{b}"] for a, b in edges]})


def agree(team, demands, silent=()):
    """Returns each agent's price once the sums have crossed the team, and its flows' share."""
    prices = [Price(layout.branches, layout.members, [1.0]) for layout in team.links]
    for _ in prices:
        heard = {index: own.sums for index, own in enumerate(prices) if index not in silent}
        for price, layout, demand in zip(prices, team.links, demands, strict=True):
            price.update([demand], heard, [0.0] * len(layout.links))
    return prices, np.array([sum(own.flows.values()) for own in prices])


@given(seed=st.integers(0, 10**6), shortage=st.sampled_from([-5, -0.5, 2]))
def test_all_find_the_central_price_and_flows_that_meet_each_demand(seed, shortage):
    rng = np.random.default_rng(seed)
    team = random_team(rng)
    count = len(team.robots)
    excess, use = rng.normal(shortage, 1, count), rng.normal(0, 1, count)
    slope = rng.uniform(0.1, 2, count)
    columns = zip(excess, slope, np.maximum(-use, 0), np.maximum(use, 0), strict=True)
    prices, shares = agree(team, [Demand(*own, agents=1) for own in columns])
    central = max(excess.sum() / slope.sum(), 0)
    assert [own.values[0] for own in prices] == pytest.approx([central] * count)
    assert all(own.is_firm(0) for own in prices)
    assert shares.sum() == pytest.approx(0, abs=1e-9)
    assert (excess - slope * central + shares <= 1e-9).all()


def test_sums_that_miss_a_robot_are_firm_only_once_their_count_has_settled():
    (price, *_), _ = agree(make_team(field(4, "line")), [Demand(1, 1, agents=1)] * 4, silent=[3])
    assert price.values == [1]
    assert not price.is_firm(0)
    for _ in range(10):
        price.next_round()
    assert price.is_firm(0)


@pytest.mark.parametrize("side", [3, 8])
def test_a_grids_tree_reaches_everyone_by_its_own_edges(side):
    layouts = make_team(field(side**2)).links
    graph = {index: layout.neighbours for index, layout in enumerate(layouts)}
    tree = spanning_tree(graph)
    assert all(own and own <= set(graph[index]) for index, own in tree.items())
    assert sum(map(len, tree.values())) == 2 * (side**2 - 1)
    assert len(long_path(tree)) <= 2 * len(long_path(graph))
