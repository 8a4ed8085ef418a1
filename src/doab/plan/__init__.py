"""From an optimum to an audited plan: its typed results and its operations."""
