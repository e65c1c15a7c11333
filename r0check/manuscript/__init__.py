"""From a manuscript to the tables of a model file: files → written → model → beside."""
