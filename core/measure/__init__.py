"""Bench measurements: set-ups, corrections and the comparison with a prediction."""
