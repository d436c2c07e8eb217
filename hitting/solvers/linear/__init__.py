"""The linear equations of one strongly connected component; `linear_system` picks the method."""
