"""Runs the real robot code on simulated bases and a simulated network."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Vector
from ..causes import Reason, in_words
from ..models.geometry import Pose, Twist
from ..status import explain, standing_of, warnings_of
from ..team.team import Team
from .base import Base
from .faults import NO_FAULTS, Carry, Faults
from .fleet import Fleet
from .own_controller import OwnController
from .record import DEAD, Condition, Sample
from .scanner import Scanners
from .targets import TargetReports


def periods_in(team: Team, duration: float) -> int:
    return int(duration / team.period + 1e-6)


class World(Fleet):
    """A fleet on simulated bases."""

    def __init__(
        self, team: Team, faults: Faults = NO_FAULTS, controller: OwnController | None = None
    ) -> None:
        super().__init__(team, faults)
        self._controller, self._defects = controller, [""] * len(team.robots)
        self.bases = [Base(team, index, faults) for index in range(len(team.robots))]
        self._scanners = Scanners(team, self.bases, faults.seed) if team.has_scanners else None
        self._targets = TargetReports(team, team.timing.latency * faults.lateness, faults.seed)
        for index, time in faults.reboots:
            self.later(time, self._reboot, index)
        for carry in faults.carries:
            self.later(carry.time, self._carry, carry)
        for index, time in faults.releases:
            self.later(time, self._release, index)

    def sense(self, index: int) -> Pose | None:
        if self.team.targets:
            self._send_targets(index)
        chance = self._faults.pose_loss
        if chance and self.now >= 0 and self._random.random() < chance:
            return None
        pose, robot = self.bases[index].odometry(self.now), self.robots[index]
        if self._scanners and robot and (scan := self._scanners.due(index, self.now)):
            robot.monitor.receive_scan(self.clock(index), scan)
        if self._controller and robot and self.now >= 0:
            command = self._controller(index, self.now, pose)
            robot.receive_nominal(self.clock(index), command)
        return pose

    def drive(self, index: int, command: Twist) -> None:
        self.bases[index].command(self.now, command)
        if robot := self.robots[index]:
            # A stage that raised after the decision stops the robot only in the next period.
            for cause in (robot.monitor.decision.stop, robot.monitor.containment.failure):
                if cause and cause.reason is Reason.DEFECT:
                    self._defects[index] = str(cause)

    def samples(self, duration: float, standings: bool = False) -> Iterator[Sample]:
        """Runs the team, and yields the true state once a period.

        ``standings`` adds the shares and multipliers, which cost each member a small QP.
        """
        for period in range(periods_in(self.team, duration) + 1):
            self.run_until(period * self.team.period)
            yield Sample.of(self.team, period, self.bases, self._conditions(standings))

    def _send_targets(self, index: int) -> None:
        """A target's positions are stamped, and are lost and delayed as the robots' messages."""
        faults, draw, running = self._faults, self._random.random, self.now >= 0
        for name, position in self._targets.at(self.now).items():
            if not (running and draw() < faults.loss):
                arrival = self.now + running * faults.delay * draw()
                report = index, self.now, name, position
                if arrival > self.now:
                    self.later(arrival, self._deliver_target, *report)
                else:
                    self._deliver_target(*report)

    def _deliver_target(self, index: int, sent: float, name: str, position: Vector) -> None:
        if robot := self.robots[index]:
            robot.monitor.receive_target(self._clock_at(index, sent), name, position)

    def _conditions(self, standings: bool) -> list[Condition]:
        lost = {peer for robot in self.robots if robot for peer in robot.monitor.beacons.table.lost}
        conditions = []
        for index, robot in enumerate(self.robots):
            state, causes = explain(robot) if robot else (DEAD, [])
            reason, defect = causes[0].reason if causes else None, self._defects[index]
            warnings = warnings_of(robot) if robot else {}
            own = Condition(str(state), in_words(causes), index in lost, reason, defect, warnings)
            if standings and robot and robot.monitor.budgets.names:
                own = own._replace(standing=standing_of(robot))
            conditions.append(own)
        return conditions

    def _reboot(self, index: int) -> None:
        self.bases[index].reset_odometry(self.now)
        self._restart(index)

    def _carry(self, carry: Carry) -> None:
        base = self.bases[carry.robot]
        yaw = base.pose(self.now).yaw if carry.yaw is None else carry.yaw
        base.carry(self.now, Pose(np.array(carry.position), yaw))

    def _release(self, index: int) -> None:
        if robot := self.robots[index]:
            robot.monitor.orders.release()
