"""A short-lived process that prints which of the given topics have a publisher."""

import atexit
import sys

from ..errors import InputError
from .deadline import set_exit_deadline
from .runtime import Process, spin

_DISCOVERY_TIME = 1.5
"""Seconds to wait. Nodes answer a new one at once, so nearly all of this is for a busy machine."""


def _search() -> Process:
    node = Process("find_publishers", parameter_services=False)

    def print_published() -> None:
        print(*filter(node.count_publishers, sys.argv[1:]), sep="\n", flush=True)
        node.finish()

    node.every(_DISCOVERY_TIME, print_published)
    return node


def main() -> None:
    try:
        signalled = spin(_search)
    except InputError as error:
        sys.exit(str(error))
    status = int(signalled)  # A search that was cut short says nothing about the topics.
    atexit.register(set_exit_deadline, status)
    sys.exit(status)
