"""TurtleBot3 Burgers in MuJoCo, from the dimensions and masses in ROBOTIS's turtlebot3_description.

The servos' gain and torque are guesses. Nothing here limits acceleration but they and friction.
"""

import mujoco
import numpy as np

WHEEL_RADIUS, TRACK = 0.033, 0.16
TIME_STEP = 0.002

_WHEEL = """
<body pos="0 {side} 0">
  <joint name="{name}" axis="0 1 0" armature="0.002"/>
  <geom type="cylinder" size="0.033 0.009" zaxis="0 1 0" mass="0.028" condim="3" priority="1"/>
</body>"""
_ROBOT = """
<body name="{name}" pos="{x} {y} 0.033" euler="0 0 {yaw}">
  <freejoint/>
  <geom type="box" pos="-0.032 0 0.047" size="0.07 0.07 0.0715" mass="0.826"/>
  <geom type="cylinder" pos="-0.017 0 0.143" size="0.055 0.016" mass="0.114"/>
  <geom type="sphere" pos="-0.081 0 -0.028" size="0.005" mass="0.005" condim="1" priority="1"/>
  {wheels}
</body>"""
_WORLD = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{step}" integrator="implicitfast" cone="elliptic"/>
  <worldbody><geom name="floor" type="plane" size="9 9 1"/>{walls}{robots}</worldbody>
  <actuator>{servos}</actuator>
</mujoco>"""


class Burgers:
    """In a square room with its walls ``side`` m from the middle."""

    def __init__(self, starts, side):
        names, robots, servos = [f"robot{index}" for index in range(len(starts))], "", ""
        for name, (x, y, yaw) in zip(names, starts, strict=True):
            wheels = ""
            for joint, offset in ((f"{name}_left", TRACK / 2), (f"{name}_right", -TRACK / 2)):
                wheels += _WHEEL.format(name=joint, side=offset)
                servos += f'<velocity joint="{joint}" kv="0.3" forcerange="-0.15 0.15"/>'
            robots += _ROBOT.format(name=name, x=x, y=y, yaw=yaw, wheels=wheels)
        walls = "".join(
            f'<geom type="plane" size="9 9 1" pos="{side * x} {side * y} 0" zaxis="{-x} {-y} 0"/>'
            for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))
        )
        text = _WORLD.format(step=TIME_STEP, walls=walls, robots=robots, servos=servos)
        self._model = mujoco.MjModel.from_xml_string(text)
        self._data = mujoco.MjData(self._model)
        self._bodies = [self._model.body(name).id for name in names]
        mujoco.mj_forward(self._model, self._data)
        self.touched = False
        """Whether any robot has touched anything but the floor."""

    @property
    def poses(self):
        """Of the middle of each axle."""
        axes = self._data.xmat[self._bodies]
        yaws = np.arctan2(axes[:, 3], axes[:, 0])
        return np.column_stack([self._data.xpos[self._bodies, :2], yaws])

    def run(self, commands, seconds):
        forward, turn = commands[:, :1], commands[:, 2:]
        self._data.ctrl[:] = ((forward + turn * [-TRACK / 2, TRACK / 2]) / WHEEL_RADIUS).ravel()
        for _ in range(round(seconds / TIME_STEP)):
            mujoco.mj_step(self._model, self._data)
            floor = self._model.geom("floor").id
            self.touched |= bool((self._data.contact.geom != floor).all(axis=1).any())


def true_rates(speed, turn_rate):
    """Returns the rates at which a Burger answers steps, from 10 to 90 % of each."""

    def rate(before, after, axis):
        burger, step, poses = Burgers([[0, 0, 0]], 8), 2 * TIME_STEP, []
        burger.run(np.array([[before * (axis == 0), 0, before * (axis == 2)]]), 1)
        for _ in range(250):
            burger.run(np.array([[after * (axis == 0), 0, after * (axis == 2)]]), step)
            poses.append(burger.poses[0, axis])
        parts = (np.diff(np.unwrap(poses)) / step - before) / (after - before)
        return (
            0.8 * abs(after - before) / (step * ((parts > 0.9).argmax() - (parts > 0.1).argmax()))
        )

    return {
        "max_acceleration": rate(0, speed, 0),
        "max_deceleration": rate(speed, 0, 0),
        "max_turn_acceleration": min(rate(0, turn_rate, 2), rate(turn_rate, 0, 2)),
    }
