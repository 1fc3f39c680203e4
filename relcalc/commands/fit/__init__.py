"""`fit`: from records of failure or wear to a law, with bounds."""
