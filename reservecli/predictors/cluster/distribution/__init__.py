"""The whole law of the future payments, by its transform."""
