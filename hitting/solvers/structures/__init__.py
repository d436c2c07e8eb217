"""Shortcuts, in arrays, for transitions that are records: walks and matrices."""
