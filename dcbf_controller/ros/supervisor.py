"""Runs the demo's processes without ``launch``, and leaves none behind."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import IO

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GRACE = 10.0
"""Seconds that a child gets to end by itself, before it is killed."""
_PR_SET_PDEATHSIG = 1


def command_for(module: str) -> tuple[str, ...]:
    """Returns the command that runs the ``main`` function of one of this package's modules."""
    # In a checkout, the current folder on sys.path would hide the installed package's messages.
    clean_path = "import sys; sys.path[:] = filter(None, sys.path)"
    return sys.executable, "-c", f"{clean_path}; from dcbf_controller.{module} import main; main()"


DCBF = command_for("cli")


class Supervisor:
    """A context that starts ``dcbf`` processes, and ends them all on leaving."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self.signal: signal.Signals | None = None
        """The signal that this process was sent, if any."""

    def __enter__(self) -> "Supervisor":
        for number in STOP_SIGNALS:
            signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children.values():
            child.terminate()
        deadline = time.monotonic() + _GRACE
        for child in self._children.values():
            try:
                child.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def start(
        self, name: str, arguments: Sequence[str], output: IO[bytes] | None = None
    ) -> "subprocess.Popen[bytes]":
        self._children[name] = subprocess.Popen(
            [*DCBF, *arguments],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
        return self._children[name]

    def first_exit(self) -> tuple[str, int] | None:
        """Waits for a child to end. Returns its name and status, or None after a signal."""
        while self.signal is None:
            for name, child in self._children.items():
                if child.poll() is not None:
                    return name, child.returncode
            time.sleep(0.05)
        return None

    def _on_signal(self, number: int, _: object) -> None:
        self.signal = signal.Signals(number)


def _end_with_parent() -> None:
    """Has the kernel end this child with its parent, even after a SIGKILL of the parent."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
