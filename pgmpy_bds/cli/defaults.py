"""Where the command's defaults differ from Python's. Scripts rely on both, and docs/cli.md shows the same table."""

UNLIKE_PYTHON = {
    "missing": "state",  # NetworkLearner has "em".
    "graph_prior": "sparse",  # So has the default score, but a score that is named in Python has "uniform".
    "table_prior": "bds",  # Under BIC, if no cell is inferred. NetworkLearner then has BDs averaged over α.
}
