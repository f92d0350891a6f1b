# An emergency stop. Report.msg explains the fields.

uint64 source
uint64 number
int32 target
float64 age
float64 hold
uint32 hops
