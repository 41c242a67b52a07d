"""DVDs and Video CDs: their file systems, titles, tables and clocks."""
