"""From histories to a plan. Nothing here knows of cells."""
