"""From the model's arrays to a plan's typed tables, in the study's units and in the order of its rows."""
