# Lockstep only: the simulator starts a period for one controller.

uint64 number
bool hold               # before t = 0, while the robots find each other
uint32 beacons          # how many were sent to this controller in the period before
