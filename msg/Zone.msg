# A keep-out zone or a speed limit that was added while the team runs.

uint64 id               # random, and never used again
string name
string[] members        # the robots that it binds; empty for all
float64[] points        # m, x and y of each corner of a polygon, or of a disc's centre
float64 radius          # m, of a disc; 0 for a polygon
float64 max_speed       # m/s; 0 for a keep-out zone
