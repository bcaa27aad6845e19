"""The engine's figures as records, cash flows and words."""
