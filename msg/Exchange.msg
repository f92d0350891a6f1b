# A robot's whole negotiating state, for its neighbours in the graph. Each one is useful alone.

uint16 version          # of the protocol
uint64 team             # fingerprint of the team file
string sender
uint64 life             # random, drawn when the sender's process started

uint64 round
uint32 step             # 0 to 2 * iterations

# One entry for each of the sender's budget rows, or none if it sits this round out.
float64[] allocation    # the paper's y, and y-hat at the last step
float64[] multipliers
float64[] stiffness     # for the automatic step

Report[<=1] report      # at step 0
