"""From a basin to its proven optimum, by the direct method or by decomposition."""
