"""Train the method rank on the user's own pictures."""
