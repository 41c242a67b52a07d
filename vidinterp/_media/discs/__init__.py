"""DVDs: their file systems, titles and tables."""
