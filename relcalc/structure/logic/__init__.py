"""Gates, their simplification, and independent modules."""
