"""The month-end pack for people: its tables, its workbook and its report."""
