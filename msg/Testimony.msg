# A failure report: a witness states that it has granted a robot no lease after this one, and will grant none for a lease.

uint32 robot            # its index
uint64 life             # its incarnation
float64 until           # s, on that robot's clock
uint16 quorum           # as in its beacon
float64[] position      # m, as in its beacon
float64 reach           # m, how far from there it can have come under that lease
float64 doubt           # m, as in its beacon
