"""From the bytes of a file to a model or a table. Nothing that is read is ever run."""
