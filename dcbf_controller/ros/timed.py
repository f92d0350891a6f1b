"""The controller on a timer: the wall clock's, or with ``use_sim_time`` another simulator's."""

from ..causes import Cause
from ..team.team import Team
from .clock import NodeClock
from .controller import Controller


class TimedController(Controller):
    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        super().__init__(team, index, prefix)
        self._time = NodeClock(self, team.period, on_jump_back=self._start_over)
        self._time.every(team.period, self._tick, on_standstill=self._stand_still)

    def now(self) -> float:
        return self._time.now()

    def stamp(self) -> int:
        return int(self.get_clock().now().nanoseconds) if self._time.simulated else super().stamp()

    def _tick(self) -> None:
        now = self.now()
        self.robot.monitor.hold = self.poses.conflict(now)
        self.poll_inputs(now)
        exchanges = self.robot.step(now)
        self.publish_command(now)
        self.peers.send([*exchanges, *self.robot.negotiate(now)])

    def _stand_still(self, cause: Cause) -> None:
        self.halt(cause)
        self.reporter.after_command(self.robot, self.now())

    def _start_over(self, jump: float) -> None:
        """Nothing that was timed means anything now. Only the operator's orders carry over."""
        self.get_logger().warning(f"/clock jumped back by {jump:.3g} s: stopped, and starting over")
        self.halt()
        self.poses.start_over()
        old, self.robot = self.robot, self.new_robot(self.robot.monitor.stops)
        self.robot.guidance.goal = old.guidance.goal
