"""The button in KiCad's PCB editor."""
