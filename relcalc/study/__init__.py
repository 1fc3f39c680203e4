"""What is done with any model: solving it, requirements, what-ifs and the simulation check."""
