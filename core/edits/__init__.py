"""What an artist does to stored chunks: lock, reroll, remove, and apply a changed sketch."""
