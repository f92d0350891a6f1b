"""A short-lived process that prints which of the given topics have a publisher."""

import atexit
import sys
from collections.abc import Sequence

from ..errors import InputError
from .deadline import set_exit_deadline
from .runtime import Process, spin

_DISCOVERY_TIME = 1.5
"""Seconds to wait. Nodes answer a new one at once, so nearly all of this is for a busy machine."""


class PublisherFinder(Process):
    def __init__(self, topics: Sequence[str]) -> None:
        super().__init__("find_publishers", parameter_services=False)
        self._topics = topics
        self.every(_DISCOVERY_TIME, self._print_published)

    def _print_published(self) -> None:
        print(*filter(self.count_publishers, self._topics), sep="\n", flush=True)
        self.finish()


def main(topics: Sequence[str]) -> None:
    try:
        signalled = spin(lambda: PublisherFinder(topics))
    except InputError as error:
        sys.exit(str(error))
    status = int(signalled)  # A search that was cut short says nothing about the topics.
    atexit.register(set_exit_deadline, status)
    sys.exit(status)
