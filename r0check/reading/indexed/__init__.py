"""Model files with [indices]."""
