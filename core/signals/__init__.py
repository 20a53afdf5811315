"""Signals, their spectra and the limits that they must meet."""
