# Three TurtleBot-sized robots on the map of nav2.yaml. Each goes through the door to the other room.
period: 0.05
graph: ring
nominal: goal
robots:
  tb1: &turtlebot
    start: [1.0, 1.0]
    goal: [7.2, 0.8]
    model: unicycle
    radius: 0.17
    max_turn_rate: 1.0
    max_acceleration: 0.9
    max_turn_acceleration: 3.0
  tb2: {<<: *turtlebot, start: [1.0, 3.0], goal: [5.0, 3.3]}
  tb3: {<<: *turtlebot, start: [7.2, 3.2], yaw: 3.1416, goal: [2.0, 3.3]}
constraints:
  - {name: floor, kind: map, file: maps/two_rooms.yaml}
safety: {max_speed: 0.26, latency: 0.1, command_timeout: 0.2}
interface: {pose_error: 0.03, yaw_error: 0.05}
