"""Find the gaps between the recordings of a tape: blue screen, snow, and black with silence."""
