"""The paper's mathematics, free of robots: coupled problems, weights, and Algorithms 1 and 2."""
