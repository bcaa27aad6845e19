"""From rows to records: a module for each shape of file."""
