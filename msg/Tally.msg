# The members of a budget that are known to have reached the top level of its settlement, or to be removed.

uint32 row              # among all of the team's budget rows
uint64 epoch
uint32[] cancelled      # the removed members whose flows count as zero in that epoch
uint32[] confirmed
