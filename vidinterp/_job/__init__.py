"""The one job that every front end runs: plan, sample, run and cancel."""
