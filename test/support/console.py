"""The operator's console beside a simulated team."""

import random

from dcbf_controller.messages import OrderKind, Zone
from dcbf_controller.safety.orders import Request
from dcbf_controller.simulation.fleet import Stage
from dcbf_controller.team.from_dict import as_yaml
from dcbf_controller.team.zone_entry import read_zone

CONSOLE = -1


class WithConsole:
    """Gives a world orders and receipts, which cross the same faulty network as all else."""

    console_rate = 1.0

    def add_zone(self, entry, timeout=60.0, reaches=None):
        """As dcbf zone add. Its copies may get only to some robots."""
        zone = read_zone(self.team, as_yaml(entry), self._new_id(entry["name"]), "entry")
        return self._order_about(zone, OrderKind.ADD_ZONE, timeout, reaches)

    def remove_zone(self, name, timeout=60.0, reaches=None):
        return self._order_about(Zone(0, name), OrderKind.REMOVE_ZONE, timeout, reaches)

    def _order_about(self, zone, kind, timeout, reaches):
        source, now = self._new_id(kind), self._console_clock()
        request = Request(kind, self.team.names, True, now, source, 0, zone=zone)
        self._repeat(request, self.now + timeout, reaches)
        return request

    def _new_id(self, subject):
        return random.Random(f"{subject} {self.now}").getrandbits(64)

    def _repeat(self, request, deadline, reaches=None):
        if not request.over and self.now < deadline:
            order = request.order(self._console_clock())
            for index in range(len(self.robots)) if reaches is None else reaches:
                self._send(CONSOLE, index, Stage.DELIVER, self._obey, (request, order))
            self.later(self.now + 0.1, self._repeat, request, deadline, reaches)

    def _obey(self, index, message):
        request, order = message
        robot = self.robots[index]
        if robot and (receipt := robot.monitor.receive_order(self.clock(index), order)):
            self._answered(index, order, receipt)
            self._send(index, CONSOLE, Stage.DELIVER, self._confirm, (request, receipt))

    def _answered(self, index, order, receipt):
        """Lets a world take note of a receipt as it is sent."""

    def _confirm(self, _, message):
        request, receipt = message
        request.hear(self._console_clock(), receipt)

    def _console_clock(self):
        return 5e3 + self.now * self.console_rate
