"""Components that an operator wears out together."""
