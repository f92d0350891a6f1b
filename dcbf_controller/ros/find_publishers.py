"""A short-lived process that prints why a demo must not run. It takes ``DemoTopics`` as JSON."""

import atexit
import json
import sys

from ..errors import InputError
from .deadline import set_exit_deadline
from .other_bases import FOUND, DemoTopics
from .runtime import Process, spin

_DISCOVERY_TIME = 1.5
"""Seconds to wait. Nodes answer a new one at once, so nearly all of this is for a busy machine."""
_FOLLOWER_DISCOVERY_TIME = 4.0
"""Seconds to wait if the team has targets. A follower is known only by its subscription and its
node's name, and for a controller on a busy machine those have taken 1.7 s to arrive."""


def _search() -> Process:
    node = Process("find_publishers", parameter_services=False)
    topics = DemoTopics(*json.loads(sys.argv[1]))

    def print_conflict() -> None:
        if conflict := topics.conflict(node):
            print(FOUND + conflict, flush=True)
        node.finish()

    node.every(_FOLLOWER_DISCOVERY_TIME if topics.targets else _DISCOVERY_TIME, print_conflict)
    return node


def main() -> None:
    try:
        signalled = spin(_search)
    except InputError as error:
        sys.exit(str(error))
    status = int(signalled)  # A search that was cut short says nothing about the topics.
    atexit.register(set_exit_deadline, status)
    sys.exit(status)
