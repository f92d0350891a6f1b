# A robot's answer to one copy of an order.

uint64 source           # of the order
uint64 number

string robot
uint64 life             # random, drawn when the robot's process started
float64 stamp           # s, on its steady clock

bool done
string cause            # why not

Status status
