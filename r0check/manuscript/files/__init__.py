"""Each kind of file, as one text that knows its lines."""
