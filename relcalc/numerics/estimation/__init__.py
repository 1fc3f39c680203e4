"""Errors: of rounding, and of sampling."""
