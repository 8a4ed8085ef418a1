"""Only what an agency's file says in its own way."""
