"""Where the people seen now will go."""
