"""Do work that may outgrow memory or one machine.

A table is held in *chunks*, and a worker takes one at a time. To regroup rows, workers *scatter* them into
*partitions* and *gather* each partition's chunks. A *batch* is the families of one task.
"""
