# An order from the operator to the robots. It is repeated until each has confirmed it.

uint8 ASK=0
uint8 STOP=1
uint8 RELEASE=2
uint8 REMOVE=3
uint8 PUT_BACK=4
uint8 ADD_ZONE=5
uint8 REMOVE_ZONE=6
uint8 LIST_ZONES=7

uint8 kind
uint64 source           # random, drawn when the sender's process started
uint64 number           # the same in every repeat, and larger in each new order

string[] robots         # those that are to answer
bool team               # whether it is for the team as a whole, and not for these robots one by one
float64 age             # s, since the order was given

# For RELEASE, REMOVE, PUT_BACK and REMOVE_ZONE, one entry for each process that has answered.
uint64[] lives          # their incarnations
float64[] dates         # s, the least that its clock can have read when the order was given or repeated

string[] absent         # of a removal, the robots that are off the floor
Zone[] zones            # the one zone to add, or to remove; of that only the name counts
