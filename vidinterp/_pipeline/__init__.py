"""The plan, the ring of slots, the workers, the run and its report."""
