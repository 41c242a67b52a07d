"""What an input's pictures show that its headers leave out."""
