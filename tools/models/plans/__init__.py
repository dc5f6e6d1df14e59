"""What each matcher with filters is like, and what it learns from."""
