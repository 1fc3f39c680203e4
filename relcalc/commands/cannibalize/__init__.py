"""Taking parts from one unit to keep another running."""
