"""Frozen records: all that a renderer sees. Their fields, in order, are the JSON output."""
