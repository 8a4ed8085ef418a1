"""What a study is: frozen, checked, and in its own units. It knows nothing of files or of solving."""
