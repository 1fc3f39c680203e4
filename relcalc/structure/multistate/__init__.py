"""Structures whose components have several performance levels."""
