"""From a fitted network and a question to its answer."""
