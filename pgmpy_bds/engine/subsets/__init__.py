"""Scores all the families of a few variables, and counts each subset of the variables only once.

log BD is a sum over a family's cells, less a sum over its configurations. The cells are the distinct rows of the
parents with the child, and the configurations are those of the parents alone. So the counts of the 2ⁿ subsets serve all
n·2ⁿ⁻¹ families (Silander and Myllymäki, 2006). The same holds for BIC.

Here a *cell* of a subset is any one of its distinct rows. A subset is an integer with one bit for each variable.
"""
