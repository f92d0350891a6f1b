import numpy as np
import pytest

from dcbf_controller.team.margins import true_margins
from support.maps import on_maps, write_map
from support.teams import make_team, room


def test_all_positions_at_once_give_what_each_fixture_gives_for_one(tmp_path):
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
