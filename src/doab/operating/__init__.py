"""A design run without foresight: each period's decisions know only the flows so far."""
