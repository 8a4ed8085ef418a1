"""From files and data frames to a study, knowing where each value came from."""
