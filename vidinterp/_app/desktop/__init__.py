"""What differs from system to system: folders and drives, the file manager, and the menu."""
