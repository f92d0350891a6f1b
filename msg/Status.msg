# What a controller did in one period, and why.

string NOMINAL="nominal"        # the nominal input passed unchanged
string FILTERING="filtering"    # it was changed to meet the rows
string RECOVERING="recovering"  # outside a constraint or a share, and making nothing worse
string FALLBACK="fallback"      # the rows cannot all be met
string STALLED="stalled"        # safe, but getting nowhere
string STOPPED="stopped"        # commanding zero

string robot
string state
string cause

string[] constraints
float64[] margins               # each constraint's smallest g; of a budget, this robot's part

uint32 iterations               # done in the last round

string[] neighbours
float64[] neighbour_ages        # s, a bound on the age of each one's last report; inf if none

string[] dropped                # "sender: reason", since the node started
uint64[] dropped_counts
