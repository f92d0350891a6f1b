# The operator's word that a robot is off the floor.

uint32 robot            # its index
uint64 number           # random, and not zero
float64 age             # s, at most
