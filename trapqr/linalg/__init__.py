"""The static structure and the factors that live in it."""
