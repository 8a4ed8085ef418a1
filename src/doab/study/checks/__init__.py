"""What can be wrong with a study: faults across rows, likely slips, and limits on size."""
