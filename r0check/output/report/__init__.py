"""The report that an editor reads."""
