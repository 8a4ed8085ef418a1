"""Why a plan is as it is, from its tally and its basin, with no further solve."""
