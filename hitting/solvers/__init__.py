"""How the combinators are solved. Nothing here is for users, or for `policies`."""
