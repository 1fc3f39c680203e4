"""Plots, and drawings of the model."""
