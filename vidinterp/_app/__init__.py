"""`vidinterp app`: a server on this machine, and its page. It decides nothing about video itself."""
