"""The next-generation method, one step to a file. Nothing here knows what was published."""
