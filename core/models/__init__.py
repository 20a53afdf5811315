"""Electromagnetic models of a stack. They know geometry only, in SI units."""
