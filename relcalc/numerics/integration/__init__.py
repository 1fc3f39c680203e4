"""Quadrature, and expectations by it."""
