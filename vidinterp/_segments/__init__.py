"""Work that outlives a run."""
