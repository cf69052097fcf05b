"""Best match graphs (BMGs) on arrays: no I/O, no database.

The terms are those of Schaller, Geiß, Stadler and Hellmuth, J. Math. Biol. 82:20 (2021).
"""
