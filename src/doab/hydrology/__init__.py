"""From flow records to years: whole years of a series, synthetic years, and joint tables."""
