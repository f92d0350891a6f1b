"""The paper: coupled problems, weights, local problems, Algorithms 1 and 2. Knows no robots."""
