"""What a value measures and how it is written: numerals, units, quantities and the calendar."""
