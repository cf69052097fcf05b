"""Turn users' files into text and tables, and rows and trees into text. Nothing here knows of genes."""
