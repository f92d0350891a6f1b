"""Exhaustive state searches over the real protocol classes, with three robots.

engine    the schedule, the faults and the search
frozen    objects as values, so that equal states are searched once
process   what the stand-ins for a robot have in common
ledger    the flows on a link never sum below zero
stops     a stop holds until a later release
leases    a robot halts where its peers expect it
zones     a robot holds a zone from its confirmation, also after a restart
"""
