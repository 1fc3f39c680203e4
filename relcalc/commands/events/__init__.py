"""`events`: event trees whose branches are fault trees with shared events."""
