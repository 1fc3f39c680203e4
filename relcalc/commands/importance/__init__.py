"""Which component matters, and what to improve."""
