"""The release, which stored files record."""

__version__ = "1.0.0"
