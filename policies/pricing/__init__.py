"""From a policy's pieces to a chain, and from `hitting`'s answer about it to means per period."""
