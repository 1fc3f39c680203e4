"""What every layer shares: the result, errors, settings, progress, and what a command must offer."""
