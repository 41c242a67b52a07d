"""The live preview: capture, the window, and where else the frames go."""
