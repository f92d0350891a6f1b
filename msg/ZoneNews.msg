# What one robot tells another of its zones, until the two are known to hold the same.

uint64 revision         # how often the sender's zones have changed
uint64 heard            # the last revision that it has from the echoed incarnation
bool asks               # whether it wants news in return
uint64[] ids            # of all zones that it holds
uint64[] removed        # of the receiver's zones that it knows to be removed
Zone[] zones            # some of those that the receiver lacks
