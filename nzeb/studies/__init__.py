"""Studies that take many solves, and the one runner that they share."""
