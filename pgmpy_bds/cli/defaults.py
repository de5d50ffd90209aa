"""Where the command's defaults differ from Python's. Scripts rely on both, and docs/cli.md shows the same table."""

UNLIKE_PYTHON = {
    # A blank becomes a state of its own, and is not inferred.
    "missing": "state",  # NetworkLearner has "em".
    "graph_prior": "sparse",  # In Python only the default score has "sparse". One that is named there has "uniform".
    # The tables' prior if the score is BIC and no cell is inferred. NetworkLearner then has BDs averaged over α.
    "table_prior": "bds",
}
