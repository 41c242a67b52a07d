"""Everything that touches FFmpeg: probing, decoding, fields, time, tracks and encoding."""
