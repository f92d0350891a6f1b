import itertools

import numpy as np
import pytest

from dcbf_controller.team.margins import true_margins
from support.large import among_discs
from support.maps import on_maps, write_map
from support.teams import make_team, room


def test_all_positions_at_once_give_what_each_static_obstacle_gives_for_one(tmp_path):
    corner = [[0, 0], [3, 0], [3, 1], [1, 1], [1, 3], [0, 3]]
    spec = on_maps(write_map(tmp_path, origin=[-1, -1, 0.4]))
    spec["robots"]["r1"]["radius"] = 0.1
    spec["constraints"] += [
        room(2, 1),
        {"name": "hall", "kind": "keep_in", "polygon": corner},
        {"name": "desk", "kind": "keep_out", "polygon": corner},
        {"name": "post", "kind": "keep_out", "center": [1, 1], "radius": 1},
        {"name": "screen", "kind": "wall", "points": corner},
    ]
    places = np.vstack([corner, np.random.default_rng(0).uniform(-3, 4, (200, 2))])
    margins = true_margins(team := make_team(spec), places[:, None])
    for constraint in team.constraints:
        expected = [constraint.rule.evaluate(place)[0].min() - 0.1 for place in places]
        assert margins[constraint.name] == pytest.approx(expected, abs=1e-12)


def test_each_robots_own_radius_counts_among_the_members_of_each_constraint():
    spec = among_discs(9, all_sizes=True, budget=True)
    spec["constraints"][0]["members"] = ["r7", "R2"]
    spec["safety"]["min_distance"] = 0.3
    paths = np.random.default_rng(0).uniform(0, 5, (120, 9, 2))
    margins = true_margins(team := make_team(spec), paths)
    for own in team.constraints:
        terms = [
            [own.rule.evaluate(at[i])[0] + own.term(team.robots[i]).offset for i in own.members]
            for at in paths
        ]
        least = np.sum(terms, axis=1).min(axis=1) if own.is_budget else np.min(terms, axis=(1, 2))
        assert margins[own.name] == pytest.approx(least, abs=1e-12)
    pairs = [*itertools.combinations(range(9), 2)]
    gaps = [np.hypot(*(paths[:, a] - paths[:, b]).T) - team.min_distance(a, b) for a, b in pairs]
    assert margins["min_distance"] == pytest.approx(np.min(gaps, axis=0), abs=1e-12)
