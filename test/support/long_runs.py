"""Made-up run folders of any length, which take no simulation."""

from contextlib import closing

import numpy as np

from dcbf_controller.models.geometry import Pose
from dcbf_controller.simulation.record import Condition, Recorder, Sample
from dcbf_controller.team.load import load_team
from support.teams import solo, write_team

PERIOD = 0.05


def write_circling(folder, count, seconds, touch_at=None):
    """Robots drive in circles in a room, with a cause that changes in every period.

    At the time ``touch_at``, which lies between two samples, the first is 1 cm into the second.
    """
    centres = 2.0 * np.arange(count)
    robots = {
        f"r{i}": {"start": [x + 0.5, 0], "radius": 0.1} for i, x in enumerate(centres.tolist())
    }
    corners = [[-1, -1], [2 * count, -1], [2 * count, 1], [-1, 1]]
    room = {"name": "room", "kind": "keep_in", "polygon": corners}
    spec = solo(robots=robots, constraints=[room], nominal="consensus", period=PERIOD)
    team = load_team(write_team(folder, spec))

    def places(time):
        points = centres + 0.5 * np.exp(0.2j * time)
        if touch_at is not None and abs(time - touch_at) < 1e-9:
            points[0] = points[1] - 0.19
        return [*np.column_stack([points.real, points.imag])]

    with closing(Recorder(folder, team)) as recorder:
        for period in range(round(seconds / PERIOD) + 1):
            time = period * PERIOD
            velocity = 0.1 * np.array([-np.sin(0.2 * time), np.cos(0.2 * time)])
            state = "filtering" if period % 2 else "stopped"
            times = [time - look / 4 * PERIOD for look in (3, 2, 1) if period]
            poses = [Pose(place, 0.0) for place in places(time)]
            conditions = [Condition(state, f"no pose for {time:.2f} s")] * count
            between = [(then, places(then)) for then in times]
            recorder.write(Sample(time, poses, [velocity] * count, conditions, between))
    return folder
