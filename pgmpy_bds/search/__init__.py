"""Problem in, result out: the searches, as pgmpy estimators."""
