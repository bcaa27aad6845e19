"""Finding the tables in a file: their place, their header, their shape and each column's role."""
