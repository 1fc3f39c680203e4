"""A plant as a network of subsystems."""
