from support.maps import on_maps, write_map
from support.teams import write_team


def test_check_describes_a_map_and_names_what_reaches_into_its_walls(dcbf, tmp_path):
    robots = {"r1": {"start": [1, 1], "goal": [0, -0.4], "radius": 0.2}}
    status, output = dcbf(
        "check", write_team(tmp_path, on_maps(write_map(tmp_path), robots=robots))
    )
    assert status == 0
    assert "floor0: a map of 4 × 3 cells of 1 m" in output
    assert "9.0 m^2 are free, within x = -0.50 to 3.50 m and y = -0.50 to 2.50 m" in output
    assert "at its start, r1 reaches 0.7 m beyond the free space" in output
    assert "at its goal, r1 reaches 0.1 m beyond the free space" in output
    assert "because the team starts outside the free space" in output


def test_check_warns_when_the_threshold_frees_the_grey_of_unknown_cells(dcbf, tmp_path):
    for threshold, warns in (0.196, False), (0.25, True):
        team = write_team(tmp_path, on_maps(write_map(tmp_path, free_thresh=threshold)))
        assert ("unknown cells is free" in dcbf("check", team)[1]) == warns
