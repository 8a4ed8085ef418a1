"""What a sheet shows beyond its stored values: errors, percentages and merged cells."""
