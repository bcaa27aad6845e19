"""From data to a spec; the chain ladder; back-tests."""
