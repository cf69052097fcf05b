"""Witnesses, trees, arcs and counts as SVG. Each thing that has a colour also has a name or a shape."""
