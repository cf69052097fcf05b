"""From scored hits to best-match arcs, on arrays: no I/O, no database."""
