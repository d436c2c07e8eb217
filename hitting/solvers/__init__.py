"""One file for each method. Nothing here is public, and only `hitting` imports it."""
