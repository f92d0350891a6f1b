# A goal from dcbf goal, which repeats it until the robot's GoalStatus has its id.

uint64 id
float64[] pose    # x, y and perhaps a yaw, in the shared frame; empty to cancel the goal
