"""What robots say to each other, and what they may conclude from it. No I/O and no clock."""
