"""Keep the store in a folder.

    ufp.json        the run, the name of the current snapshot, and the checksums of its files
    ufp.lock        held by the one writer, whom `ufp.writer` names
    snapshot-…/     a Parquet file for each table that has rows
      blocks.bin    the families' trees and arcs, in the blocks that `blocks.parquet` lists
      index-….lbug  a copy of the whole graph in LadybugDB, for Cypher

A write makes a new snapshot, and then replaces `ufp.json` by one rename. So a reader sees all of the old
state or all of the new. A write that changes no family links to the file of blocks that is there.

An arc's `source` and `target` are rows of `genes.parquet`, and those of a decision are keys. An estimated
family is kept as its tree, with only those arcs of which more is known than the tree implies. Arcs that were
given, edited, or copied from Neo4j are all listed.
"""
