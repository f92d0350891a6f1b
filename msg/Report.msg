# What a robot tells its neighbours once a round.

float64 stamp           # s, on the sender's own clock
float64[] position      # m, empty if the sender has no pose that it believes
float64[] velocity      # m/s, as last commanded, empty with the position

# One entry for each of the sender's neighbours, in file order.
uint64[] echo_lives     # the life last heard under that neighbour's name
float64[] echo_stamps   # and its stamp
uint8[] standings       # 0 only heard, 1 adopted, 2 adopted with the totals below valid

# One entry for each neighbour and each budget row shared with it, in quanta of 2^-32, modulo 2^64.
uint64[] given
uint64[] seen

uint32[] levels         # of the settlement, for each of the sender's budget rows

uint64[<=8] stops       # random names of the latest orders to stop the team; empty once released
