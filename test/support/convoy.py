"""Real nodes that drive side by side for as long as they are allowed to."""

import signal
import sys
import time
from pathlib import Path

from dcbf_controller.ros.supervisor import DCBF
from support import base
from support.base import Base
from support.network import UDP
from support.teams import solo


def convoy_spec(count=3, **safety):
    """A busy test machine is slow, and the team file must be honest about it."""
    robots = {f"r{i + 1}": {"start": [0, 9 * i], "goal": [999, 9 * i]} for i in range(count)}
    limits = {"max_speed": 0.2, "latency": 0.3, "command_timeout": 0.3}
    return solo(robots=robots, safety=limits | safety)


class Convoy:
    """On loopback, with its bases in the lab's own node."""

    def __init__(self, lab, spec, namespace=""):
        self.lab, self.team, self.namespace, self.nodes = lab, lab.team(spec), namespace, {}
        self.bases = {
            name: Base(lab.node, f"{namespace}/{name}".lstrip("/"), own["start"])
            for name, own in spec["robots"].items()
        }

    def start(self, name, *more):
        self.nodes[name] = self.dcbf("robot", name, *more)

    def drive(self):
        for name in self.bases.keys() - self.nodes.keys():
            self.start(name)
        self.wait_until_moving(*self.bases)
        return self

    def dcbf(self, command, *more):
        return self.lab.dcbf(command, self.team, f"--namespace={self.namespace}", *more)

    def order(self, command, *more):
        """Runs one of the operator's commands to its end."""
        process = self.dcbf(command, *more)
        self.lab.wait_for(lambda: process.poll() is not None, 120)
        return process

    def wait_until_moving(self, *names):
        """Until these move, and no others."""
        self.lab.wait_for(lambda: {n for n, own in self.bases.items() if own.moving} == {*names})

    def movers(self, periods):
        """Who is commanded to move in the next periods. Older commands may still be queued."""
        now = time.time()
        running = [self.bases[name] for name, node in self.nodes.items() if node.poll() is None]
        self.lab.wait_for(lambda: all(len(own.sent_after(now)) >= periods for own in running))
        return {name for name, own in self.bases.items() if any(map(any, own.sent_after(now)))}


class Hosts:
    """Each robot and its base on a host of its own, and the operator on the last."""

    def __init__(self, lab, network, spec):
        self.lab, self.network, self.spec, self.team = lab, network, spec, lab.team(spec)
        self._logs = [lab.folder / f"{name}.path" for name in spec["robots"]]
        timeout, script = spec["safety"]["command_timeout"], Path(base.__file__)
        self.bases = [
            self.run(index, [sys.executable, script, name, *own["start"], timeout, log])
            for index, ((name, own), log) in enumerate(
                zip(spec["robots"].items(), self._logs, strict=True)
            )
        ]

    def run(self, index, command):
        return self.lab.run(self.network.on(index, command), **UDP)

    def start(self, index):
        return self.run(index, [*DCBF, "robot", self.team, [*self.spec["robots"]][index]])

    def set_off(self, nodes):
        """Under loss, discovery can take one robot many seconds longer than another."""
        self.lab.wait_for(lambda: all("running" in node.output for node in nodes), 180)
        for own in self.bases:
            own.send_signal(signal.SIGUSR1)

    def order(self, command, *names):
        process = self.run(-1, [*DCBF, command, self.team, *names])
        process.wait(120)
        return process

    def paths(self):
        return [_numbers(log.read_text().split("\n")[:-1]) for log in self._logs]

    def positions(self):
        time.sleep(0.2)  # The robots need the cores.
        return [_numbers(log.read_text().rsplit("\n", 2)[-2:-1])[0][1:] for log in self._logs]

    def moving(self):
        """Whether each base is seen to move over half a second or so."""
        before = self.positions()
        time.sleep(0.3)
        return [own != then for own, then in zip(self.positions(), before, strict=True)]


def _numbers(lines):
    return [list(map(float, line.split())) for line in lines]
