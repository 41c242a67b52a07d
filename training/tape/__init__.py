"""The path of an analogue signal, simulated widely and at random, and what is learned from it."""
