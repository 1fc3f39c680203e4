"""Components that wear and share random shocks."""
