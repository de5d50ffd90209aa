"""How sure each arc is: the posterior, the bootstrap and the consensus."""
