"""From a model to its curves and its policy."""
