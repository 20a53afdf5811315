"""Spectrum analyzer drivers and the capture sequence."""
