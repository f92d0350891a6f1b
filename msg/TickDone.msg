# Lockstep only: a controller has published its command for a period.

string state
string[] beacon_recipients
