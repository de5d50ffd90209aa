"""The scores as pgmpy classes."""
