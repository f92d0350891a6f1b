# Three TurtleBot-sized robots, each driven by its own Nav2 and located by AMCL on the same map.
# Put the filter between Nav2 and each base, and remap the base's driver to cmd_vel_safe:
#   ros2 launch dcbf_controller robot.launch.py team:=nav2 robot:=tb1 \
#       cmd_vel_nominal:=cmd_vel cmd_vel:=cmd_vel_safe
period: 0.05
graph: ring
nominal: topic
robots:
  tb1: &turtlebot
    start: [1.0, 1.0]
    model: unicycle
    radius: 0.17
    max_turn_rate: 1.0
    max_acceleration: 0.9       # a guess, as is the next: see dcbf calibrate
    max_turn_acceleration: 3.0
  tb2: {<<: *turtlebot, start: [1.0, 3.0]}
  tb3: {<<: *turtlebot, start: [7.2, 3.2], yaw: 3.1416}
constraints:
  - {name: floor, kind: map, file: maps/two_rooms.yaml}  # the file that map_server loads
safety:
  max_speed: 0.26
  latency: 0.1            # a guess: see dcbf calibrate
  command_timeout: 0.2    # if the base keeps its last command for ever, launch with watchdog:=true
interface:
  pose: tf                # add tf:=tf to the launch if Nav2 publishes /NAME/tf
  base_frame: base_link
  pose_error: 0.1         # two cells, for an AMCL that has converged: measure yours
  yaw_error: 0.1
  nominal: twist_stamped  # twist up to Jazzy
  command: twist_stamped  # what the base takes
