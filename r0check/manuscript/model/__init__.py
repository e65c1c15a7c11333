"""The system, its names and values, and its formula for R0."""
