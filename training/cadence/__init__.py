"""Train the network that tells which fields begin a new picture."""
