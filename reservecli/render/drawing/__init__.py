"""A chart's way to the eye: `layout` turns it into shapes, which `svg` writes or `painter` paints.

Only the painter needs Matplotlib, whose import would cost more than most closes.
"""
