"""A node with the controller's topics and traffic that computes nothing: the floor for any rate.

Usage: hollow_node.py TEAM NAME.
"""

import sys

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from dcbf_controller.msg import Exchange, Status
from dcbf_controller.ros import qos
from dcbf_controller.ros.cdr import Reader
from dcbf_controller.ros.deadline import set_exit_deadline
from dcbf_controller.ros.peers import exchange_topic
from dcbf_controller.ros.runtime import Process, spin
from dcbf_controller.team.load import load_team


class Hollow(Process):
    def __init__(self, team, name):
        index = team.names.index(name)
        super().__init__("hollow", team.robots[index].namespace)
        self.last, self.joined = 2 * team.solver.iterations, False
        self.command, self.status = TwistStamped(), Status()
        self.own = Exchange(sender=name, allocation=[0.0], multipliers=[0.0])
        self.read = Reader(Exchange, last="step")
        self.commands = self.create_publisher(TwistStamped, "cmd_vel", qos.reliable(1))
        self.statuses = self.create_publisher(Status, "status", qos.reliable(10))
        self.out = self.create_publisher(
            Exchange, exchange_topic("", team.robots[index]), qos.fresh(12)
        )
        self.create_subscription(Odometry, "odom", lambda _: None, qos.fresh(1), raw=True)
        self.heard = {team.names[other].encode(): (0, 0) for other in team.graph[index]}
        for other in team.graph[index]:
            topic = exchange_topic("", team.robots[other])
            self.create_subscription(Exchange, topic, self.hear, qos.fresh(12), raw=True)
        self.every(team.period, self.tick)

    def tick(self):
        self.commands.publish(self.command)
        self.statuses.publish(self.status)
        if not self.joined:
            self.begin(self.own.round + 1)
        self.joined = False

    def begin(self, number):
        self.status.iterations = self.own.step // 2
        self.own.round, self.own.step = number, 2
        self.out.publish(self.own)

    def hear(self, serialized):
        _, _, sender, _, number, step = self.read(serialized)
        self.heard[sender] = (number, step)
        if number > self.own.round:
            self.joined = True
            self.begin(number)
        own = self.own
        while own.step < self.last and min(self.heard.values()) >= (own.round, own.step):
            own.step += 1
            self.out.publish(own)


if __name__ == "__main__":
    spin(lambda: Hollow(load_team(sys.argv[1]), sys.argv[2]))
    set_exit_deadline(0)
