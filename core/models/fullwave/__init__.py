"""A method-of-moments solver for plates and wires."""
