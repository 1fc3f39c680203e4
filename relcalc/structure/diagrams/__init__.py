"""Binary decision diagrams: variable orders, building, sweeping, and minimal cut sets."""
