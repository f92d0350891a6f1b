# Three TurtleBot3 Burgers on wheel odometry trade places. Put each at its start, facing its yaw,
# before you switch it on. Odometry drifts without bound, so pose_error holds only for a short run.
period: 0.05
graph: ring
nominal: goal
robots:
  tb1: &burger
    start: [-0.9, -0.5]
    yaw: 0.0
    goal: [0.9, 0.4]
    model: unicycle
    radius: 0.125               # from the middle of the axle to a rear corner
    max_turn_rate: 0.8
    max_acceleration: 0.5       # a cautious guess, as is the next: see dcbf calibrate
    max_turn_acceleration: 3.0
  tb2: {<<: *burger, start: [0.9, -0.5], yaw: 3.1416, goal: [-0.9, 0.4]}
  tb3: {<<: *burger, start: [0, 0.9], yaw: -1.5708, goal: [0, -0.9]}
constraints:
  - {name: lab, kind: keep_in, polygon: [[-1.6, -1.6], [1.6, -1.6], [1.6, 1.6], [-1.6, 1.6]]}
  - {name: home, kind: spread, center: [0, 0], bound: 4.5}
safety:
  max_speed: 0.15         # with 0.8 rad/s on a 0.16 m track, the outer wheel stays below 0.22 m/s
  min_distance: 0.25
  latency: 0.1            # a guess: see dcbf calibrate
  command_timeout: 0.2    # the base keeps its last command for ever, so launch with watchdog:=true
interface:
  pose: odometry
  pose_frame: local
  pose_error: 0.02
  yaw_error: 0.05
  command: twist_stamped  # twist on Humble
