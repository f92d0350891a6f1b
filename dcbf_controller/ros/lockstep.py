"""The controller in lockstep with the simulator node, so that any machine gives the same run.

A period begins once its tick, its pose, the last period's beacons, and any scan or target's pose
that is due are in. It ends once the round is over and every neighbour's report has been read. A
message that is early, even by one step, waits, so that its sums and transfers count from the same
step in every run. It is not early if it stands for a step that its sender left unsent.
"""

import math
from collections import deque

from ..arrays import Vector
from ..messages import Beacon, Exchange
from ..models.geometry import Pose
from ..models.scan import Mount, Scan
from ..msg import Tick, TickDone
from ..simulation.fleet import HOLD, lead_in
from ..simulation.scanner import is_scan_due
from ..simulation.targets import TargetReports
from ..status import explain
from ..team.team import Team
from . import qos
from .controller import Controller

TICK, TICK_DONE = "dcbf/tick", "dcbf/tick_done"
_MOST_EARLY = 100_000


class LockstepController(Controller):
    """A controller whose periods and clock follow the simulator's ticks."""

    lockstep = True

    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        super().__init__(team, index, prefix)
        self._lead_in = lead_in(team)
        self._time = -self._lead_in * team.period
        """The time is zero as the run starts, as in a simulation in one process."""
        self._tick: Tick | None = None
        self._pose: tuple[Pose, float] | None = None
        self._scan: tuple[Scan, Mount] | None = None
        self._scanned = -math.inf
        """The time of the last period that had a scan."""
        self._positions: dict[str, Vector] = {}
        self._reports = TargetReports(team, latency=0.0)
        """Tells only which targets the simulator keeps silent in a period."""
        self._beacons: deque[Beacon] = deque(maxlen=_MOST_EARLY)
        self._early: deque[Exchange] = deque(maxlen=_MOST_EARLY)
        self._unheard: set[str] | None = None
        """The neighbours whose report is still to come. None between periods."""
        self._done = self.create_publisher(TickDone, TICK_DONE, qos.reliable(1, latched=True))
        self.create_subscription(Tick, TICK, self._on_tick, qos.reliable(1, latched=True))

    def now(self) -> float:
        return self._time

    def stamp(self) -> int:
        return round((self._time + self._lead_in * self.team.period) * 1e9)

    def on_pose(self, pose: Pose, tilt: float, arrival: float) -> None:
        self._pose = pose, tilt
        self._begin()

    def on_scan(self, ended: float, scan: Scan, mount: Mount) -> None:
        self._scan = scan, mount
        self._begin()

    def on_target(self, sent: float, name: str, position: Vector) -> None:
        self._positions[name] = position
        self._begin()

    def on_beacon(self, beacon: Beacon) -> None:
        self._beacons.append(beacon)
        self._begin()

    def on_exchange(self, exchange: Exchange) -> None:
        self._early.append(exchange)
        self._read_due()

    def _on_tick(self, tick: Tick) -> None:
        self._tick = tick
        self._begin()

    def _begin(self) -> None:
        tick, pose = self._tick, self._pose
        if tick is None or pose is None or len(self._beacons) < tick.beacons:
            return
        time = (tick.number - self._lead_in) * self.team.period
        if self._awaits_a_sensor(time):
            return
        due = [beacon for beacon in self._beacons if beacon.stamp < time]
        if len(due) < tick.beacons:
            return
        for beacon in due:
            self._beacons.remove(beacon)
            super().on_beacon(beacon)
        self._time, self._tick, self._pose = time, None, None
        self._unheard = {self.team.names[i] for i in self.team.graph[self.index]}
        self.robot.monitor.hold = HOLD if tick.hold else None
        if self._scan:
            super().on_scan(time, *self._scan)
            self._scan, self._scanned = None, time
        while self._positions:
            super().on_target(time, *self._positions.popitem())
        super().on_pose(*pose, time)
        self.poll_inputs(time)
        self.robot.observe(time)
        self.peers.send(self.robot.negotiate(time))
        self._read_due()

    def _awaits_a_sensor(self, time: float) -> bool:
        """Returns whether a scan or a target's pose is still to come for the period at ``time``."""
        if self.interface.scan and not self._scan and is_scan_due(self.team, self._scanned, time):
            return True
        missing = self.targets.keys() - self._positions.keys()
        return bool(missing) and not missing.isdisjoint(self._reports.at(time))

    def _read_due(self) -> None:
        while (exchange := next(filter(self._is_due, self._early), None)) is not None:
            self._early.remove(exchange)
            super().on_exchange(exchange)
            if self._unheard is not None and exchange.report is not None:
                self._unheard.discard(exchange.identity.sender)
        if self._unheard == set() and not self.robot.planned:
            self.peers.send(self.robot.plan())
            self._read_due()
        self._end()

    def _is_due(self, exchange: Exchange) -> bool:
        allocation, step = self.robot.allocation, math.inf
        if allocation and not (own := allocation.negotiation).finished:
            step = own.step + (self.team.places.get(exchange.identity.sender) in own.behind)
        return (exchange.round, exchange.step) <= (self.robot.monitor.reports.round, step)

    def _end(self) -> None:
        if self._unheard == set() and self.robot.round_is_over:
            self._unheard = None
            self.robot.decide()
            recipients, (state, _) = self.publish_command(self._time), explain(self.robot)
            self._done.publish(TickDone(state=state.value, beacon_recipients=recipients))
