# What a robot tells its neighbours once a round.

float64 stamp           # s, on the sender's own clock
float64[] position      # m, empty if the sender has no pose that it believes
float64[] velocity      # m/s, as last commanded, empty with the position

# One entry for each of the sender's neighbours, in file order.
uint64[] echo_lives     # the incarnation last heard under that neighbour's name
float64[] echo_stamps   # and its stamp
uint8[] standings       # link states: 0 only heard, 1 adopted, 2 adopted with the totals below valid

# One entry for each neighbour and each budget row shared with it, in quanta of 2^-32, modulo 2^64.
uint64[] given
uint64[] seen

uint32[] levels         # of the settlement, for each of the sender's budget rows
uint64[] epochs         # in which those levels count

uint32 informed         # over how many hops the sender has had messages since it started

# Both are empty unless a member of a budget has been removed.
uint32[] partial        # the sender's budget rows whose levels leave out a removed member
uint32[] cancelled      # pairs of such a row and a member whose flows count as zero in its epoch

# One entry for each stop that may be in force on some robot, or that a neighbour has just named.
uint64[] stops          # a random name for whoever gave it, or first heard it
uint64[] stop_numbers   # a later stop with the same name and target stands for the earlier ones
int32[] stop_targets    # a robot's index, -1 for the team, -2 for every team
float64[] stop_ages     # s, at least
float64[] stop_holds    # s, for which it holds whatever the releases, as a button's does
uint32[] stop_hops      # to the nearest robot at which it is in force; 2^32 - 1 if its target lifted it
