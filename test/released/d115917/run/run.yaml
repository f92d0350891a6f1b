# Two robots drive past a shelf, on a map whose origin has a yaw.
period: 0.1
graph: line
nominal: goal
robots:
  r1: {start: [0.5, 0.6], goal: [3.2, 1.2], radius: 0.1, model: unicycle, max_acceleration: 1.0}
  r2: {start: [0.4, 1.9], goal: [3.0, 2.4], radius: 0.1}
constraints:
  - {name: floor, kind: map, file: map-58a98066.yaml}
  - {name: puddle, kind: barrier-b9285328.py:Puddle, center: [1.6, 2.25], radius: 0.2}
safety: {max_speed: 0.4, latency: 0.1, command_timeout: 0.2}
interface: {pose_error: 0.01}

# map-58a98066.yaml is a copy of maps/lab.yaml

# barrier-b9285328.py:Puddle is a copy of puddle.py:Puddle
