"""Kinematic bases, a faulty network, and the record and pictures of a run."""
