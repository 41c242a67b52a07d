"""Damaged DV: finding its frames again, and giving the demuxer clean ones."""
