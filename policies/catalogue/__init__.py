"""From demand histories, as people keep them, to a policy for every item."""
