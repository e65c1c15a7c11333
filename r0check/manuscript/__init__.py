"""From a manuscript to the tables of a model file.

tex, markdown, word → text → spans → statements, tables → document     what is written
document → systems → glossary → threshold → choice → assembly         the model and its R0
printed → offers, and caution                                         what is safe to judge
"""
