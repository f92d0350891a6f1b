"""The controller as it is deployed."""

from ..causes import Cause
from ..team.team import Team
from .controller import Controller


class TimedController(Controller):
    """A controller on a timer: the steady clock's, or with ``use_sim_time`` a simulator's."""

    def __init__(self, team: Team, index: int, prefix: str = "") -> None:
        super().__init__(team, index, prefix)
        self.start_timer(team.period, self._tick)

    def _tick(self) -> None:
        now = self.now()
        self.robot.monitor.hold = self.poses.conflict(now)
        self.poll_inputs(now)
        exchanges = self.robot.step(now)
        self.publish_command(now)
        self.peers.send([*exchanges, *self.robot.negotiate(now)])

    def on_standstill(self, cause: Cause) -> None:
        self.halt(cause)
        self.reporter.after_command(self.robot, self.now())

    def on_jump_back(self, jump: float) -> None:
        """Starts a new incarnation, since all times are void."""
        self.get_logger().warning(f"/clock jumped back by {jump:.3g} s: stopped, and starting over")
        self.halt()
        self.start_over()
