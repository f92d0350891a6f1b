"""What dcbf calibrate does, with no I/O: it makes moves, fits them, and advises."""
