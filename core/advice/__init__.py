"""What to change: priced fixes and the pin-out optimiser."""
