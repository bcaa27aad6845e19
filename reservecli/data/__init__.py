"""Users' files to listings, triangles and panels. Only reading needs polars; the records are NumPy."""
