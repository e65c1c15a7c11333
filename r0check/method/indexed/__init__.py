"""Models with indices: their rules, and their numbers where a symbol a cell would be too slow."""
