# The operator's statement that a robot is off the floor.

uint32 robot            # its index
float64 age             # s, at most
