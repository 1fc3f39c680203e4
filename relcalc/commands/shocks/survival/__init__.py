"""The survival function of a system under wear and shared shocks."""
