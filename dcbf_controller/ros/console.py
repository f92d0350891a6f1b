"""The operator's nodes, which send orders to the robots."""

import itertools
import math
import secrets
import time
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from .. import msg
from ..messages import OrderKind, Receipt
from ..safety.orders import Request
from ..status import Answer
from . import qos
from .conversions import read_fields, read_status, wire_fields
from .namespaces import ORDERS, RECEIPTS
from .runtime import Process

_REPEAT = 0.1
"""Seconds between two copies of an order."""
_SERVICES = {"stop": OrderKind.STOP, "release": OrderKind.RELEASE, "status": OrderKind.ASK}


class _Job(NamedTuple):
    """An order that is being repeated, until its deadline at the latest."""

    request: Request
    deadline: float
    done: Future


class Console(Process):
    """A node that repeats each order until the robots have confirmed it."""

    events = False  # Jazzy's events executor cannot await in a service.

    def __init__(self, prefix: str, name: str, parameter_services: bool = False) -> None:
        super().__init__(name, prefix or "/", parameter_services)
        self._orders = self.create_publisher(msg.Order, prefix + ORDERS, qos.fresh(10))
        self.create_subscription(msg.Receipt, prefix + RECEIPTS, self._on_receipt, qos.fresh(1000))
        self._jobs: list[_Job] = []
        self.answers: dict[str, Answer] = {}
        self.every(_REPEAT, self._repeat)

    def carry_out(self, request: Request, timeout: float) -> Future:
        """Returns a future for the end of the request or of the timeout. With inf it never ends."""
        self._jobs.append(_Job(request, time.monotonic() + timeout, Future()))
        self._send(request)
        return self._jobs[-1].done

    def _send(self, request: Request) -> None:
        self._orders.publish(msg.Order(**wire_fields(request.order(time.monotonic()))))

    def _repeat(self) -> None:
        self._end_jobs()
        for job in self._jobs:
            self._send(job.request)

    def _on_receipt(self, message: msg.Receipt) -> None:
        now = time.monotonic()
        receipt = read_fields(Receipt, message)
        absent = dict.fromkeys(receipt.lost, "lost") | dict.fromkeys(receipt.removed, "removed")
        if any(job.request.asked_for(receipt) for job in self._jobs):
            goal, *warnings = receipt.cause.split("\n")
            status = read_status(message.status)
            self.answers[receipt.robot] = Answer(status, now, absent, goal, warnings)
        for job in self._jobs:
            job.request.hear(now, receipt)
        self._end_jobs()

    def _end_jobs(self) -> None:
        for job in [*self._jobs]:
            over = job.request.over and job.deadline < math.inf
            if over or time.monotonic() >= job.deadline:
                self._jobs.remove(job)
                job.done.set_result(None)


class TeamServices(Console):
    """A console that offers stop, release and status as services. No call holds up another."""

    def __init__(self, prefix: str, robots: Sequence[str], timeout: float) -> None:
        super().__init__(prefix, "dcbf_services", parameter_services=True)
        self._robots, self._timeout = robots, timeout
        self._source, self._numbers = secrets.randbits(64), itertools.count()
        for name, kind in _SERVICES.items():
            group = ReentrantCallbackGroup()
            self.create_service(Trigger, name, partial(self._serve, kind), callback_group=group)

    async def _serve(self, kind: OrderKind, _: Any, response: Any) -> Any:
        now, number = time.monotonic(), next(self._numbers)
        request = Request(kind, self._robots, True, now, self._source, number)
        await self.carry_out(request, self._timeout)
        lines = [request.outcome()]
        if kind is OrderKind.ASK:
            for name in request.confirmed:
                lines.append(f"{name}: {self.answers[name].status.summary()}")
                lines += [f"{name} warns: {text}" for text in self.answers[name].warnings]
        response.success, response.message = not request.pending, "\n".join(lines)
        return response
