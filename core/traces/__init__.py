"""Reading the traces that analyzers save."""
