"""From a stack and its signals to margins and verdicts."""
