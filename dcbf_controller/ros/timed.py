"""The controller on a timer: the wall clock's, or with ``use_sim_time`` another simulator's."""

import time

from ..status import Outcome, State
from ..team.team import Team
from .controller import Controller

_CLOCK_PATIENCE = 0.25
"""Seconds of wall time, beyond two periods, for which simulated time may stand still."""


class TimedController(Controller):
    def __init__(self, team: Team, index: int) -> None:
        super().__init__(team, index)
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._latest, self._advanced_at = 0.0, time.monotonic()
        if self._simulated:
            self.create_timer(team.period, self._tick)
            self.every(_CLOCK_PATIENCE / 5, self._watch_clock)
        else:
            self.every(team.period, self._tick)

    def now(self) -> float:
        if not self._simulated:
            return time.monotonic()
        now: float = self.get_clock().now().nanoseconds * 1e-9
        if now < self._latest:
            jump, self._latest, self._advanced_at = self._latest - now, now, time.monotonic()
            self._start_over(jump)
        if now != self._latest:
            self._latest, self._advanced_at = now, time.monotonic()
        return now

    def stamp(self) -> int:
        return int(self.get_clock().now().nanoseconds) if self._simulated else super().stamp()

    def _tick(self) -> None:
        now = self.now()
        self.act(now)
        self.peers.send(self.robot.negotiate(now))

    def _watch_clock(self) -> None:
        now = self.now()
        if time.monotonic() - self._advanced_at > _CLOCK_PATIENCE + 2 * self.team.period:
            cause = "/clock is paused" if now else "use_sim_time is set, but there is no /clock"
            self.halt()
            self.robot.outcome = Outcome(State.STOPPED, cause)
            self.reporter.after_command(self.robot, now)

    def _start_over(self, jump: float) -> None:
        """Nothing that was timed means anything now. Only the operator's orders carry over."""
        self.get_logger().warning(f"/clock jumped back by {jump:.3g} s: stopped, and starting over")
        self.halt()
        old, self.robot = self.robot, self.new_robot()
        self.robot.emergency, self.robot.guidance.goal = old.emergency, old.guidance.goal
        self.robot.neighbourhood.stop = old.neighbourhood.stop
