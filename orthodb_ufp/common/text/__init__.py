"""Turn users' files into text and tables. Nothing here knows of genes."""
