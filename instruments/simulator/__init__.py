"""A simulated bench."""
