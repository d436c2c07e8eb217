"""Further tables beside the history, matched to it by item and by period."""
