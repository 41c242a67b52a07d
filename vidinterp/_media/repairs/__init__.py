"""What is wrong with a tape, measured once for a recording, and the stages that mend its stored fields."""
