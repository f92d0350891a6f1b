"""The parts of a picture. RViz's markers share two that need no matplotlib: shapes and layout."""
