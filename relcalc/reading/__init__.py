"""From bytes to located values to a typed model. The only place that opens a model file."""
