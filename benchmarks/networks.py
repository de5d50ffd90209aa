"""pgmpy's benchmark networks, samples from them, and how far a learned graph is from the truth."""

import gzip
from functools import cache
from importlib.resources import files

import networkx as nx
import numpy as np
import pandas as pd
from pgmpy.base import DAG
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.readwrite import BIFReader


@cache
def load(name: str) -> DiscreteBayesianNetwork:
    """A network from the bnlearn repository, as shipped in pgmpy's wheel."""
    packed = (files("pgmpy") / "utils" / "example_models" / f"{name}.bif.gz").read_bytes()
    return BIFReader(string=gzip.decompress(packed).decode()).get_model()


def states(name: str) -> dict[str, list[str]]:
    return {cpd.variable: list(cpd.state_names[cpd.variable]) for cpd in load(name).cpds}


def n_parameters(name: str) -> int:
    """The free parameters of a network."""
    return sum(cpd.values.size - cpd.values.size // cpd.variable_card for cpd in load(name).cpds)


def sample(name: str, n_rows: int, seed: int = 0) -> pd.DataFrame:
    """Categorical rows, with shuffled columns: a network's own order of nodes would help a search."""
    model = load(name)
    rng = np.random.default_rng([seed, n_rows])
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    codes: dict[str, np.ndarray] = {}
    for node in nx.lexicographical_topological_sort(model):
        cpd = cpds[node]
        configuration = np.zeros(n_rows, np.int64)
        for parent, size in zip(cpd.variables[1:], cpd.cardinality[1:], strict=True):
            configuration = configuration * size + codes[parent]
        bounds = np.cumsum(cpd.get_values(), axis=0)  # (states, configurations)
        draws = rng.random(n_rows) * bounds[-1, configuration]
        codes[node] = np.zeros(n_rows, np.int8)
        for bound in bounds[:-1]:  # A row's state is the number of bounds that its draw reaches.
            codes[node] += draws >= bound[configuration]
    columns = {}
    for node in rng.permutation(sorted(codes)).tolist():
        categories = pd.Index(cpds[node].state_names[node], dtype=object)
        columns[node] = pd.Categorical.from_codes(codes[node], categories).remove_unused_categories()
    return pd.DataFrame(columns)


def _directions(dag: DAG) -> dict[frozenset, tuple | str]:
    """For each pair of nodes that the DAG's equivalence class joins: the arc, or "undirected"."""
    pdag = DAG(list(dag.edges())).to_pdag()
    directed = {frozenset(arc): arc for arc in pdag.directed_edges}
    undirected = {frozenset(edge): "undirected" for edge in pdag.undirected_edges}
    return directed | undirected


def errors(learned: DAG, truth: DAG) -> int:
    """The structural Hamming distance between the two CPDAGs, as pgmpy derives them."""
    ours = _directions(learned)
    theirs = _directions(truth)
    return sum(ours.get(pair) != theirs.get(pair) for pair in ours.keys() | theirs.keys())
