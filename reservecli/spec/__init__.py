"""YAML to typed, validated specs, with line numbers."""
