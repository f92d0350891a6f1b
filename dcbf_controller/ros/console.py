"""The operator's node. It repeats each order until the robots have confirmed it."""

import itertools
import math
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from .. import msg
from ..protocol.messages import Kind, Receipt
from ..protocol.orders import Errand
from ..status import Status
from . import qos
from .conversions import read_fields, read_status
from .namespaces import orders_topic, receipts_topic
from .runtime import Process

_REPEAT = 0.1


class Answer(NamedTuple):
    status: Status
    arrival: float
    absent: Mapping[str, str]
    """The robots that it takes to be lost or removed, and which."""


class _Job(NamedTuple):
    errand: Errand
    deadline: float
    done: Future


class Console(Process):
    events = False  # Jazzy's events executor cannot await in a service.

    def __init__(self, prefix: str, name: str, parameter_services: bool = False) -> None:
        super().__init__(name, prefix or "/", parameter_services)
        self._orders = self.create_publisher(msg.Order, orders_topic(prefix), qos.fresh(10))
        self.create_subscription(
            msg.Receipt, receipts_topic(prefix), self._on_receipt, qos.fresh(1000)
        )
        self._jobs: list[_Job] = []
        self.answers: dict[str, Answer] = {}
        """The latest of each robot."""
        self.every(_REPEAT, self._repeat)

    def carry_out(self, errand: Errand, timeout: float) -> Future:
        """Done once the errand is over, or the time is up. With no time-out it never is."""
        self._jobs.append(_Job(errand, time.monotonic() + timeout, Future()))
        self._send(errand)
        return self._jobs[-1].done

    def _send(self, errand: Errand) -> None:
        self._orders.publish(msg.Order(**errand.order(time.monotonic())._asdict()))

    def _repeat(self) -> None:
        self._end_jobs()
        for job in self._jobs:
            self._send(job.errand)

    def _on_receipt(self, message: msg.Receipt) -> None:
        now = time.monotonic()
        receipt = read_fields(Receipt, message)
        absent = dict.fromkeys(receipt.lost, "lost") | dict.fromkeys(receipt.removed, "removed")
        self.answers[receipt.robot] = Answer(read_status(message.status), now, absent)
        for job in self._jobs:
            job.errand.hear(now, receipt)
        self._end_jobs()

    def _end_jobs(self) -> None:
        for job in [*self._jobs]:
            over = job.errand.over and job.deadline < math.inf
            if over or time.monotonic() >= job.deadline:
                self._jobs.remove(job)
                job.done.set_result(None)


class TeamServices(Console):
    """The same orders as services. A call that waits holds up no other."""

    def __init__(self, prefix: str, robots: Sequence[str], timeout: float) -> None:
        super().__init__(prefix, "dcbf_services", parameter_services=True)
        self._robots, self._timeout = robots, timeout
        self._source, self._numbers = secrets.randbits(64), itertools.count()
        for name, kind in (("stop", Kind.STOP), ("release", Kind.RELEASE), ("status", Kind.ASK)):
            group = ReentrantCallbackGroup()
            self.create_service(Trigger, name, self._server(kind), callback_group=group)

    def _server(self, kind: Kind) -> Callable[[Any, Any], Any]:
        async def serve(_: Any, response: Any) -> Any:
            now, number = time.monotonic(), next(self._numbers)
            errand = Errand(kind, self._robots, True, now, self._source, number)
            await self.carry_out(errand, self._timeout)
            lines = [errand.outcome()]
            if kind is Kind.ASK:
                lines += [f"{n}: {self.answers[n].status.summary()}" for n in errand.confirmed]
            response.success, response.message = not errand.pending, "\n".join(lines)
            return response

        return serve
