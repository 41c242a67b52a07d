"""A box of tapes and discs as a list of recordings, and the dated library that is made from it."""
