"""Sampled shocks, and the times at which they and wear fail a component."""
