"""The team file: reading it, checking it, and what follows from it."""
