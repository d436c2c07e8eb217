"""How chains are explored and solved. Nothing here is public; docs/code.md is the map."""
