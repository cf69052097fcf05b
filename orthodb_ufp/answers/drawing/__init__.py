"""Draw witnesses, trees, arcs and counts, as SVG or as text.

All that has a colour also has a name or a shape.
"""
