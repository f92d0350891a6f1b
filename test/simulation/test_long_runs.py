import tracemalloc

import numpy as np
import pytest

from dcbf_controller.simulation.drawing.events import Kind
from dcbf_controller.simulation.faults import Carry
from dcbf_controller.simulation.overview import Overview
from dcbf_controller.simulation.run import read_run
from dcbf_controller.simulation.verdict import Judge, shortfalls
from support.long_runs import write_circling
from support.pictures import standing
from support.teams import make_team, swap, write_team


def digest(folder, rows, carries=(), **options):
    judge = Judge(in_step=True, carries=carries)
    return judge, Overview.of(judge.following(read_run(folder, rows)), **options)


def test_the_verdict_and_the_events_do_not_depend_on_the_stretches(dcbf, tmp_path):
    faults = "--kill=r1@0.5", "--carry=r2@1:0.3,1.5", "--duration=3"
    assert dcbf("simulate", write_team(tmp_path, swap(3)), *faults, "--out=run")[0] == 0
    carries = [Carry(1, 1.0, (0.3, 1.5))]
    judge, overview = digest(tmp_path / "run", 10**6, carries)
    assert {Kind.KILLED, Kind.CARRIED, Kind.LOST} <= {own.kind for own in overview.events}
    for rows in (1, 20):
        other_judge, other = digest(tmp_path / "run", rows, carries)
        assert other_judge.summary() == judge.summary()
        assert shortfalls(other_judge.ending) == shortfalls(judge.ending)
        assert other.events == overview.events
        assert np.array_equal(other.run.positions, overview.run.positions)
        assert np.array_equal(other.margins["min_distance"], overview.margins["min_distance"])


def test_one_bad_instant_in_a_long_run_is_judged_and_drawn(tmp_path):
    folder = write_circling(tmp_path, 2, 120, touch_at=61.2625)
    judge, overview = digest(folder, 500, most_poses=0)
    summary = judge.summary()
    assert summary["broken_guarantees"] == ["min_distance fell to -0.01 at 61.2625 s"]
    assert summary["periods"] == 2401 > 4 * len(overview.run.times)
    assert overview.margins["min_distance"].min() == pytest.approx(-0.01)
    assert overview.times[[0, -1]].tolist() == overview.run.times[[0, -1]].tolist() == [0, 120]
    assert overview.events == []


def test_events_keep_their_times_and_places_when_samples_are_dropped():
    run = standing(make_team(swap(2)), seconds=300)
    run.states[1001:1012, 0], run.positions[2003:, 1], run.lost[2987:, 1] = "stalled", 5, True
    parts = [run.only(np.arange(3001) // 7 == part) for part in range(429)]
    kept, events, *_ = Overview.of(parts, most_poses=0)
    assert len(kept.times) < 400
    assert [
        (own.kind, kept.times[own.start : own.end + 1][[0, -1]].tolist()) for own in events
    ] == [
        (Kind.STALLED, [100.1, 101.2]),
        (Kind.CARRIED, [200.2, 200.3]),
        (Kind.LOST, [298.7, 300]),
    ]


@pytest.mark.long
def test_a_longer_run_takes_no_more_memory(tmp_path):
    peaks = []
    for seconds in (1, 60, 240):  # The first one pays for the imports.
        (folder := tmp_path / str(seconds)).mkdir()
        write_circling(folder, 2, seconds)
        tracemalloc.start()
        digest(folder, 200, most_poses=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
