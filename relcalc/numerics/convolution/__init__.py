"""Sums of independent variables, and the renewal function."""
