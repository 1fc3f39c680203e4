"""A result in each output format. Knows no solver."""
