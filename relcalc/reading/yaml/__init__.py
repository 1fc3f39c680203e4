"""YAML and JSON as located values, and the replacing of one value by its path."""
