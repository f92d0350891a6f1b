"""Real processes, and a real node to talk to them, on loopback and in a domain of their own."""

import os
import subprocess
import time

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock

from dcbf_controller.ros.conversions import stamp_of
from dcbf_controller.ros.isolation import claim_domain, discovering_locally
from dcbf_controller.ros.supervisor import DCBF
from support.teams import write_team

_ASK_AGAIN = 20
"""In s. No service in these tests takes as long."""


class Process(subprocess.Popen):
    """A child process whose output goes to a log file."""

    def __init__(self, command, log, environment):
        self.log = log
        with log.open("wb") as file:
            super().__init__(
                list(map(str, command)), cwd=log.parent, env=environment, stdout=file, stderr=file
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")


def _domain_other_than_the_shells():
    """Claims a free domain. Real robots in the shell's may list this machine as a static peer."""
    domain, claim = claim_domain()
    if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
        return domain, claim
    with claim:
        return claim_domain()


class Lab:
    """A test's node and child processes, which all end with the test."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.domain, self._claim = _domain_other_than_the_shells()
        self.environment = discovering_locally(os.environ, self.domain)
        self._outer = dict(os.environ)
        os.environ.clear()
        os.environ.update(self.environment)
        self.context = rclpy.Context()
        self.context.init(args=[], domain_id=self.domain)
        self.node = rclpy.create_node("test", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            print(f"--- {process.args[-4:]}\n{process.output[-2000:]}")
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()
        self._claim.close()
        os.environ.clear()
        os.environ.update(self._outer)

    def team(self, spec):
        return write_team(self.folder, spec)

    def run(self, command, **variables):
        log = self.folder / f"process{len(self.processes)}.log"
        self.processes.append(Process(command, log, self.environment | variables))
        return self.processes[-1]

    def dcbf(self, *arguments):
        return self.run([*DCBF, *arguments])

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, 100)
        return heard

    def say(self, topic, message, listeners=1):
        publisher = self.node.create_publisher(type(message), topic, 10)
        self.wait_for(lambda: publisher.get_subscription_count() >= listeners)
        publisher.publish(message)

    def keep_saying(self, topic, make):
        """Publishes ``make()`` until the timer that this returns is cancelled."""
        publisher = self.node.create_publisher(type(make()), topic, 10)
        return self.node.create_timer(0.02, lambda: publisher.publish(make()))

    def call(self, kind, service, **fields):
        """Sends a request, and returns a function that waits for the response.

        Fast DDS drops the response if the server has yet to discover the client, so it asks again.
        """

        def ask():
            asked.append((time.monotonic(), client.call_async(kind.Request(**fields))))

        def responses():
            done = [future.result() for _, future in asked if future.done()]
            if not done and time.monotonic() > asked[-1][0] + _ASK_AGAIN:
                ask()
            return done

        client, asked = self.node.create_client(kind, service), []
        self.wait_for(client.service_is_ready)
        ask()
        return lambda: self.wait_for(responses, 120) or responses()[0]

    def resets_clock(self, sensor, base, start):
        """Drives a base by simulated time, sets that back, and waits until it drives on."""

        def run_clock_from(second):
            origin = time.time() - second
            sensor.clock = lambda: time.time() - origin

        run_clock_from(30)
        self.keep_saying("/clock", lambda: Clock(clock=stamp_of(sensor.clock())))
        node = start(self, "--ros-args", "-p", "use_sim_time:=true")
        base.drives()
        run_clock_from(1)
        self.wait_for(lambda: "jumped back" in node.output)
        base.drives(0.2)

    def wait_for(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, f"not within {timeout} s"
            self.executor.spin_once(timeout_sec=0.02)

    def wait_for_more(self, heard, count):
        wanted = len(heard) + count
        self.wait_for(lambda: len(heard) >= wanted)


def joined_paths(paths):
    """Interpolates paths of (time, x, y) at the times of all of them, by time and robot."""
    paths = [np.array(path) for path in paths]
    times = np.sort(np.concatenate([path[:, 0] for path in paths]))
    return np.array(
        [[np.interp(times, path[:, 0], path[:, axis]) for axis in (1, 2)] for path in paths]
    ).transpose(2, 0, 1)
