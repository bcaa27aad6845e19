"""From the laws of segments to that of their total."""
