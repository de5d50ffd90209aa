"""How long a questionnaire's page and picture take to write, and whether the items of one trait lie together."""

import json
import re
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pgmpy_bds import NetworkLearner, write_network

from . import tables
from .measure import race, show, start, timed
from .questionnaire import questionnaire

_ITEMS_PER_TRAIT = 15  # As in questionnaire.py, where neighbouring items measure different traits.
_N_NEAREST = 3


def togetherness(centres: np.ndarray, traits: np.ndarray) -> dict[str, float]:
    """How well the items of each trait lie together. In a random drawing the ratio of distances is 1."""
    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    is_same = traits[:, None] == traits
    is_other_item = ~np.eye(len(traits), dtype=bool)
    nearest = np.argsort(distances)[:, 1 : 1 + _N_NEAREST]
    return {
        "nearest of the same trait": float(np.mean(traits[nearest] == traits[:, None])),
        "distance within / between": float(distances[is_same & is_other_item].mean() / distances[~is_same].mean()),
    }


def card_centres(page: Path) -> dict[str, np.ndarray]:
    """The middle of each column's card."""
    contents = json.loads(re.findall('id="model">(.*?)</script>', page.read_text(encoding="utf-8"))[0])
    boxes = {column["name"]: column["box"] for column in contents["columns"]}
    return {name: np.add(box["corner"], [box["width"] / 2, box["height"] / 2]) for name, box in boxes.items()}


def shuffled(n_rows: int, n_items: int, n_levels: int) -> tuple[pd.DataFrame, dict[str, int]]:
    """A questionnaire whose names and order of columns tell nothing, and each item's trait."""
    data = questionnaire(n_rows, n_items, n_levels)
    data.columns = np.random.default_rng(0).permutation(data.columns)
    n_traits = max(2, n_items // _ITEMS_PER_TRAIT)
    return data[sorted(data)], {name: item % n_traits for item, name in enumerate(data)}


def measure(data: pd.DataFrame, traits: dict[str, int], folder: Path) -> dict[str, float]:
    """The first page also waits for the learner to measure the support for each arc, which it then keeps."""
    learner = NetworkLearner()
    fitting, _ = timed(lambda: learner.fit(data).model_)
    writers = {kind: partial(write_network, learner, folder / f"network.{kind}") for kind in ("html", "svg")}
    first, _ = timed(writers["html"])
    seconds, _ = race(writers, seconds=0, rounds=3)
    centres = card_centres(folder / "network.html")
    return {
        "arcs": len(learner.dag_.edges()),
        "fit s": fitting,
        "first page s": first,
        "page s": seconds["html"],
        "svg s": seconds["svg"],
        **togetherness(np.array([centres[name] for name in traits]), np.array(list(traits.values()))),
    }


def main() -> None:
    options = start(__doc__)
    warnings.simplefilter("ignore", UserWarning)
    shapes = [(500, 30, 5)] if options.quick else [(3_000, 150, 5), (3_000, 300, 5), (5_000, 200, 11)]
    cases = {"{:,} × {}, {} levels".format(*shape): shuffled(*shape) for shape in shapes}
    if not options.quick:
        bfi = tables.load("psych/bfi")
        cases["psych/bfi"] = bfi, {name: ord(name[0]) for name in bfi if re.fullmatch("[ACENO][1-5]", name)}
    with tempfile.TemporaryDirectory() as folder:
        results = {name: measure(data, traits, Path(folder)) for name, (data, traits) in cases.items()}
    show("The default network of a questionnaire, as a page and as a picture", pd.DataFrame(results).T)


if __name__ == "__main__":
    main()
