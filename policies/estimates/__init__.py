"""Estimates by simulation, for what is too large to price exactly."""
