"""The month-end close: discounting, risk adjustment, actual against expected and the movement."""
