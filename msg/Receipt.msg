# A robot's answer to one copy of an order.

uint64 source           # of the order
uint64 number

string robot
uint64 life             # the incarnation: random, drawn when the robot's process started
float64 stamp           # s, on its steady clock; for a removal or a put-back, on its controller's

bool done
string cause            # why not; in the answer to ASK, a line for the goal and one for each warning

bool final              # whether repeating the order would be of no use
string[] removed        # the robots that this one knows to be off the floor
string[] lost           # and those that it drives round

Status status

Zone[] zones            # for LIST_ZONES all that the robot holds, and for REMOVE_ZONE those of that name
