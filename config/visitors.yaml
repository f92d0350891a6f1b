# Three differential drives with laser scanners cross a lab. The team file lists only its walls.
# The boxes and the people under `simulation` are known to the simulator alone.
period: 0.05
nominal: goal
robots:
  r1: &robot
    model: unicycle
    radius: 0.18
    max_acceleration: 1.0
    max_turn_acceleration: 3.0
    start: [-3.2, 1.4]
    goal: [3.2, -1.4]
  r2: {<<: *robot, start: [-3.2, -1.4], goal: [3.2, 1.4]}
  r3: {<<: *robot, start: [3.2, 0], yaw: 3.14, goal: [-3.2, 0]}
constraints:
  - {name: lab, kind: keep_in, polygon: [[-4, -2.5], [4, -2.5], [4, 2.5], [-4, 2.5]]}
safety:
  max_speed: 0.4
  latency: 0.1
  command_timeout: 0.2
interface:
  scan: {range_error: 0.01}
simulation:
  boxes:
    - {center: [-1.8, 0.8], size: [0.6, 0.4], yaw: 0.5}
    - {center: [1.9, 0.1], size: [0.4, 0.8]}
    - {center: [-1.6, -1.0], size: [0.4, 0.4]}
  people:
    - {path: [[-0.5, 2.1], [-0.5, -2.1]], speed: 0.7}
    - {path: [[0.9, -2.1], [0.9, 2.1]], speed: 0.9}
