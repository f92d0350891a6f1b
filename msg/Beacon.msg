# A robot's position and its news, for one witness, neighbour or robot with which it has a distance to keep.

uint16 version
uint64 team
string sender
uint64 life             # the sender's incarnation

float64 stamp           # s, on the sender's own clock
float64[] position      # m, empty if the sender has no pose that it believes
float64[] velocity      # m/s, as last commanded, empty with the position
float64 doubt           # m, the pose's error, plus the travel since the pose arrived

# These describe the commands that the sender's base may still be obeying.
float64[] fastest       # m/s, the fastest one, in the shared frame; empty with the position
float64 scatter         # m/s, how far the others are from the line between zero and that one
float64 yaw_error       # rad, the heading's error, plus the turn since the pose arrived
float64 turn_rate       # rad/s, the largest

uint64 echo_life        # the incarnation last heard under the receiver's name
float64 echo_stamp      # its stamp
float64 echo_held       # s, from hearing that to sending this
bool adopted            # whether the sender has adopted that incarnation
bool urgent             # asks for an answer in the next period

float64 yaw             # rad, with the position
float64[] doubted       # m, in place of the position: one that has jumped, and may be true
bool reset              # whether the sender's odometry was reset, and it waits to be put back

float64 until           # s, on the sender's clock: the end of the lease that it asks for
uint16 quorum           # a bit for each of its witnesses that counts, in file order; 0 if it needs no lease
float64 granted         # s, the latest `until` that it grants the echoed incarnation; -inf if none

bool restarted          # whether the sender has known an earlier incarnation of the receiver
bool was_reset          # whether the receiver has said `reset` since its last position
float64[] last_pose     # x, y and yaw of that incarnation, until the present one gives a position
float64 last_pose_age   # s, at most
uint32 removed          # how often the sender has taken the receiver to be off the floor

# For right of way. Safety does not use them.
uint64 rank             # the lower goes first
float64[] way           # m, the trajectory: x and y at each of six even steps ahead; empty if the sender is stopped
float64[] wish          # m, where the trajectory would end if nobody else were there; empty with it

Testimony[] testimonies # failure reports on the robots that the sender witnesses, and has not heard for a lease
Removal[] removals      # those that hold for the sender
Stop[] stops            # those in force
Tally[] tallies         # of the budget rows that have a removed member, or are settling anew
ZoneNews[<=1] zone_news  # only while the two may hold different zones
