"""The searches as pgmpy estimators, and the bootstrap over them."""
