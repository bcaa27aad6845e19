"""Cells as people write them: numbers, dates, periods, ages and labels."""
