"""Importance measures, cut sets, pairs, and integrals over time."""
