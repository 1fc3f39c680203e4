"""The Open-PSA Model Exchange Format, translated into the values of an `importance` model."""
