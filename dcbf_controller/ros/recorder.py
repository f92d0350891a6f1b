"""The node of dcbf record. It only listens."""

import importlib
import os
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from ..errors import InputError
from ..recording.listener import CLOCK, Listener, Read
from ..recording.sampler import Sampler
from . import qos
from .runtime import Process

_DEPTH = 100
_REMIND = 10.0
"""Seconds between two warnings that nothing has come."""


class RecorderNode(Process):
    """Hands live messages to a listener, until the sampler has all that it wants."""

    def __init__(self, listener: Listener, sampler: Sampler, prefix: str) -> None:
        super().__init__(f"dcbf_record_{os.getpid()}", prefix or "/", parameter_services=False)
        self._listener, self._sampler = listener, sampler
        for (name, kind), readers in listener.readers().items():
            module, _, own = kind.replace("/", ".").rpartition(".")
            profile = qos.reliable(_DEPTH, True) if name.endswith("_static") else qos.fresh(_DEPTH)
            callback = partial(self._on_message, readers)
            self.create_subscription(
                getattr(importlib.import_module(module), own), name, callback, profile
            )
        self.every(_REMIND, self._remind)

    def _remind(self) -> None:
        if self._sampler.is_empty:
            name, kind, _ = self._listener.pose_topics(0)[0]
            self.get_logger().warning(
                f"nothing is being recorded, since no pose has come, such as a {kind} on {name}. "
                f"Check --namespace and ROS_DOMAIN_ID ({self.context.get_domain_id()})"
            )

    def _on_message(self, readers: Sequence[Read], message: Any) -> None:
        if self._sampler.is_empty:  # Once a pose has counted, the clock cannot change.
            self._listener.simulated = bool(self.count_publishers(CLOCK))
        try:
            for read in readers:
                read(time.monotonic(), message)
        except InputError as error:
            self.failure = error
        if self.failure or self._sampler.is_complete:
            self.finish()
