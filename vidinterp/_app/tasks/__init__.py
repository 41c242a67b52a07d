"""What helper processes do for the server: all that reads a video. Each task takes a `Tell` first."""
