"""Turn users' files into text and tables, and rows into text. Nothing here knows of genes."""
