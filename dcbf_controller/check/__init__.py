"""All that ``dcbf check`` says of a valid team: guarantees, clearances and warnings."""
