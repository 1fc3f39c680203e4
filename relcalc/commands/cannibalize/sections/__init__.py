"""What each section of a `cannibalize` model adds to the result."""
