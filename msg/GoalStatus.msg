# What has become of a robot's goal.

string NONE="none"        # it has no goal
string ACTIVE="active"    # it is on its way
string REACHED="reached"  # it has been within the tolerances
string FAILED="failed"    # it has made no progress for a long time, and goes on trying

string robot
string state
string cause      # why the goal has failed
float64[] pose    # the goal's x, y and perhaps a yaw, in the shared frame; empty if there is none
uint64 id         # that of the Goal message which set or cancelled it, or else 0
