"""The pieces that all models share."""
