"""Finding the connectors, posts and plates of a stack on a board."""
