"""From a pose to a safe velocity: barriers, nominal laws, robot models and the filter."""
