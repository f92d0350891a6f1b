"""The untrusted stages that propose a state estimate and commands. Start reading at filter.py."""
