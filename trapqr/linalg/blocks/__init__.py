"""The factor cut into subtrees and borders, and the threads or cluster that work on them."""
