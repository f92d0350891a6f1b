"""The simulator node. It takes each robot's ``cmd_vel``, and gives poses and scans."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from ..causes import Reason
from ..errors import InputError
from ..models.geometry import Twist
from ..msg import Status, Tick, TickDone
from ..simulation.base import Base, on_the_wall_clock
from ..simulation.diagnostics import read_diagnosis
from ..simulation.faults import Difference, Faults
from ..simulation.fleet import lead_in
from ..simulation.record import Condition, Sample
from ..simulation.world import periods_in
from ..team.team import Team
from . import qos
from .conversions import POSE_TOPICS, POSE_TYPES, TWIST_TYPES, PoseWriter, read_twist, stamp_of
from .lockstep import TICK, TICK_DONE
from .marker_kit import MARKER_PERIOD
from .namespaces import MARKERS
from .other_bases import DemoTopics
from .runtime import Process
from .scan_markers import scene_markers
from .target_output import TargetOutput

_REMIND, _GIVE_UP = 15.0, 120.0
"""Seconds of wall time without progress, before a warning and before the run ends."""
_CHECK_PERIOD = 0.1
"""Seconds of wall time for which a real base that joins a running demo can go unnoticed."""

Record = Callable[[Sample], None]
Differences = tuple[Difference, ...]


class Simulator(Process):
    """The simulated bases, their topics and the record. A subclass says how time advances."""

    def __init__(
        self, team: Team, duration: float, record: Record, lockstep: bool, real: Differences = ()
    ) -> None:
        super().__init__("simulator")
        self.team, self._record, self._last = team, record, periods_in(team, duration)
        faults = Faults() if lockstep else on_the_wall_clock(team)
        faults = dataclasses.replace(faults, differences=real)
        self.bases = [Base(team, index, faults) for index in range(len(team.robots))]
        self.conditions = [Condition("stopped")] * len(team.robots)
        self.recorded = 0
        self.awaited = set(range(len(team.robots)))
        """The robots whose command is needed to go on."""
        self.progress_at = time.monotonic()
        self._poses = []
        for index, member in enumerate(team.robots):
            interface, prefix = member.interface, member.namespace
            topic = f"{prefix}/{POSE_TOPICS[interface.pose]}"
            publisher = self.create_publisher(
                POSE_TYPES[interface.pose], topic, qos.reliable(1, lockstep)
            )
            self._poses.append((publisher, PoseWriter(interface)))
            self.create_subscription(
                TWIST_TYPES[interface.command],
                f"{prefix}/cmd_vel",
                lambda message, index=index: self.on_command(index, read_twist(message)),
                qos.reliable(1, lockstep),
            )
            on_status = partial(self.on_status, index)
            self.create_subscription(Status, f"{prefix}/status", on_status, qos.fresh(1))
        self._targets = TargetOutput(self, team, team.timing.latency * faults.lateness, lockstep)
        sensors = [*(publisher for publisher, _ in self._poses), *self._targets.publishers.values()]
        self.scans = None
        if team.has_scanners:
            from .scan_output import ScanOutput

            self.scans = ScanOutput(self, team, self.bases, lockstep)
            sensors += self.scans.publishers.values()
        self._topics, self._published = DemoTopics.of(team), {own.topic_name for own in sensors}
        if team.scene.boxes or team.scene.people:
            self._markers = self.create_publisher(MarkerArray, MARKERS, qos.reliable(1))
            self.every(MARKER_PERIOD, self._draw)
        self.create_subscription(
            DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.reliable(1000)
        )
        self.every(_REMIND, self._remind)
        self.every(_CHECK_PERIOD, self._check_for_other_bases)

    def on_command(self, index: int, twist: Twist) -> None:
        raise NotImplementedError

    def on_status(self, index: int, status: Status) -> None:
        self._note(index, cause=status.cause)

    def publish_poses(self, now: float, stamp: Time, silent: Collection[int] = ()) -> None:
        """Publishes the poses of the targets, and of all bases but the ``silent`` ones."""
        self._targets.publish(now, stamp)
        for index, (base, (publisher, write)) in enumerate(
            zip(self.bases, self._poses, strict=True)
        ):
            if index not in silent:
                publisher.publish(write(base.odometry(now), base.body_twist(now), stamp))

    def record_until(self, now: float) -> None:
        while self.recorded <= self._last and self.recorded * self.team.period <= now:
            self._record(Sample.of(self.team, self.recorded, self.bases, [*self.conditions]))
            self.recorded += 1
        if self.recorded > self._last:
            self.finish()

    def _draw(self) -> None:
        if self._markers.get_subscription_count():
            self._markers.publish(scene_markers(self.team, (self.recorded - 1) * self.team.period))

    def _note(self, index: int, **changes: Any) -> None:
        self.conditions[index] = self.conditions[index]._replace(**changes)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for own in message.status:
            if own.hardware_id in self.team.names:
                self._note(self.team.places[own.hardware_id], **read_diagnosis(own.values))

    def _check_for_other_bases(self) -> None:
        if conflict := self._topics.conflict(self, self._published):
            self.failure = InputError(conflict)
            self.finish()

    def _remind(self) -> None:
        waited = time.monotonic() - self.progress_at
        if waited >= _REMIND:
            names = ", ".join(self.team.names[index] for index in sorted(self.awaited))
            self.get_logger().warning(f"no command from {names} for {waited:.0f} s")
        if waited >= _GIVE_UP:
            self.finish()


class LockstepSimulator(Simulator):
    """A simulator that steps once all controllers have answered. /clock includes the lead-in."""

    def __init__(self, team: Team, duration: float, record: Record, real: Differences) -> None:
        super().__init__(team, duration, record, lockstep=True, real=real)
        waits = qos.reliable(1, latched=True)
        self._clock_topic = self.create_publisher(Clock, "/clock", qos.reliable(1))
        self._ticks = []
        for index, member in enumerate(team.robots):
            self._ticks.append(self.create_publisher(Tick, f"{member.namespace}/{TICK}", waits))
            topic = f"{member.namespace}/{TICK_DONE}"
            self.create_subscription(TickDone, topic, partial(self._on_done, index), waits)
        self._number, self._lead_in = 0, lead_in(team)
        self._unfinished: set[int] = set()
        self._beacons: Counter[str] = Counter()
        self._start_period()

    @property
    def _now(self) -> float:
        return (self._number - self._lead_in) * self.team.period

    def on_command(self, index: int, twist: Twist) -> None:
        if index in self.awaited:
            self.awaited.remove(index)
            self.bases[index].command(self._now, twist)
            self._step()

    def _on_done(self, index: int, done: TickDone) -> None:
        self._unfinished.discard(index)
        self._note(index, state=done.state)
        self._beacons.update(done.beacon_recipients)
        self._step()

    def _step(self) -> None:
        if not self.awaited and not self._unfinished:
            self.record_until(self._now)
            if not self.finished.done():
                self._number += 1
                self._start_period()

    def _start_period(self) -> None:
        self.awaited, self._unfinished = set(range(len(self.bases))), set(range(len(self.bases)))
        stamp, self.progress_at = stamp_of(self._number * self.team.period), time.monotonic()
        self._clock_topic.publish(Clock(clock=stamp))
        self.publish_poses(self._now, stamp)
        if self.scans:
            self.scans.publish(self._now, stamp, clock=self._now)
        for name, ticks in zip(self.team.names, self._ticks, strict=True):
            beacons = self._beacons.pop(name, 0)
            ticks.publish(Tick(number=self._number, hold=self._now < 0, beacons=beacons))


class RealtimeSimulator(Simulator):
    """A simulator on the wall clock. It starts once all start-up holds are over, or a robot drives.

    A base reports no pose before its first command. One that missed a command would look to its
    controller like a frozen pose.
    """

    def __init__(self, team: Team, duration: float, record: Record, real: Differences) -> None:
        super().__init__(team, duration, record, lockstep=False, real=real)
        self._started = self._earliest_start = math.inf
        self.every(team.period, self._step)

    def on_command(self, index: int, twist: Twist) -> None:
        self.awaited.discard(index)
        if not twist.is_zero:
            self._started = min(self._started, time.monotonic())
        now = time.monotonic() - self._started
        if now >= 0:
            self.record_until(now)
            self.bases[index].command(now, twist)

    def on_status(self, index: int, status: Status) -> None:
        self._note(index, state=status.state, cause=status.cause)

    def _step(self) -> None:
        clock = time.monotonic()
        if not self.awaited:
            self._earliest_start = min(self._earliest_start, clock + self.team.safety.startup_hold)
            listening = any(own.reason is Reason.LISTENING for own in self.conditions)
            if clock >= self._earliest_start and not listening:
                self._started = min(self._started, clock)
        now = clock - self._started
        if now >= 0 or not self.awaited:
            self.progress_at = clock
        self.record_until(now)
        now, stamp = max(now, 0.0), self.get_clock().now().to_msg()
        self.publish_poses(now, stamp, self.awaited)
        if self.scans:
            self.scans.publish(now, stamp, clock)
