"""Everything that a promise rests on. Start reading at monitor.py.

This folder imports no guidance, filter, allocation or solver. Those stages only make proposals.
"""
