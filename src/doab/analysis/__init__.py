"""Questions put to a study or a design, each answered by solving again."""
