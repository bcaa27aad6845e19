"""The reserve review: standard methods side by side, their diagnostics, and findings in words."""
