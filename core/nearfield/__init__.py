"""Magnetic near-field maps of correlated signals."""
