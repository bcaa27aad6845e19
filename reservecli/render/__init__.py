"""Records to text, pictures and files. Nothing here computes a figure or prints."""
