"""Find the unambiguous false-positive (u-fp) edges of best match graphs (BMGs), on arrays and with no I/O.

The terms are those of *the paper*: Schaller, Geiß, Stadler and Hellmuth, J. Math. Biol. 82:20 (2021). A
docstring cites a definition by its title or its term, and a theorem, as those have no titles, by the title of
its section. Start at `labels.py`.
"""
