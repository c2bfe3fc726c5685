"""Array types and the sparse matrix that every layer shares. Private."""
