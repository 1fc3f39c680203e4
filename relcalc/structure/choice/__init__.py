"""Best choices: within a budget, and of positions."""
