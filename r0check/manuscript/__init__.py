"""From a manuscript to the tables of a model file.

tex, markdown, word → Text → spans → statements → systems, glossary → threshold → transcribe
"""
