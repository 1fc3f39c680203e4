"""Maintenance policies, a module each."""
