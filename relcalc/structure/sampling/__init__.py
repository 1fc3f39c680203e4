"""Modules that are too large for a decision diagram, by importance sampling."""
