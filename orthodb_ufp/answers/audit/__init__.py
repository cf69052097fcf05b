"""Judge other people's ortholog calls against a store."""
