"""Common-mode radiation from attached cables."""
