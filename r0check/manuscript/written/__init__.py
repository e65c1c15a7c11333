"""What is written: formulas, statements and tables, with the words around them."""
