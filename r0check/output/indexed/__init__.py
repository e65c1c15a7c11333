"""Models with indices, shown by rule, by block and by group."""
