"""A multistate series system with local load sharing."""
