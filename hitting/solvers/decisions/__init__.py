"""The best action in every state, by policy iteration."""
