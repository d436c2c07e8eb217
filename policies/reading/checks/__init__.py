"""Step 3: look at what was read, and where it seems wrong, warn with the flag that would help."""
