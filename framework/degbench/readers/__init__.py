"""Users' files: matrices, sample sheets and truth lists. Nothing is guessed silently."""
