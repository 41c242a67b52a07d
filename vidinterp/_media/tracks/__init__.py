"""Sound, subtitles, chapters and tags, on their way into the output."""
