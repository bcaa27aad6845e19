"""The standard methods of reserving, as arrays in and arrays out."""
