from r0check.reading.latex import plain_tables

__all__ = ["plain_tables"]
