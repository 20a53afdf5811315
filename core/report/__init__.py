"""JSON, HTML and plots."""
