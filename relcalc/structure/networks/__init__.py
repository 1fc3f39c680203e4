"""A network as a decision diagram, by the frontier method."""
