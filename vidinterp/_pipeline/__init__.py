"""Carry out a plan, and report on it."""
