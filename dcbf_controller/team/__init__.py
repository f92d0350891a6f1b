"""Reads and validates the team file, and derives what follows from it."""
