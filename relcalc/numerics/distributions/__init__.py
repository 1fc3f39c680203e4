"""Probability laws: the families, laws made from others, and tabulated ones."""
