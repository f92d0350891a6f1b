# A robot's whole negotiating state, for its neighbours in the graph. Each one is useful alone.

uint16 version          # of the protocol
uint64 team             # fingerprint of the team file
string sender
uint64 life             # the incarnation: random, drawn when the sender's process started

uint64 round
uint32 step             # up to 2 * iterations, from 2 with a warm start and else from 0

# One entry for each of the sender's budget rows, or none if it sits this round out.
float64[] allocation    # the paper's y, and y-hat at the last step
float64[] multipliers
float64[] stiffness     # for the automatic step

Report[<=1] report      # in a round's first message

# For the team's price, five entries for each of the sender's links in a budget's spanning tree: the
# excess, slope, reserve, spending and number of the robots on its own side. Empty if it has none.
float64[] sums

uint64[] given          # as in Report, and empty if there is one or the sender is unsettled
