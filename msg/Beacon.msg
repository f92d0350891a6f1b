# A robot's position, for one robot with which it has a distance to keep.

uint16 version
uint64 team
string sender
uint64 life

float64 stamp           # s, on the sender's own clock
float64[] position      # m, empty if the sender has no pose that it believes
float64[] velocity      # m/s, as last commanded, empty with the position
float64 doubt           # m, how far the sender may be from that position

uint64 echo_life        # the life last heard under the receiver's name
float64 echo_stamp      # its stamp
float64 echo_held       # s, from hearing that to sending this
bool adopted            # whether the sender has adopted that life
bool urgent             # asks for an answer in the next period
