"""Long questionnaires, simulated."""

import numpy as np
import pandas as pd

_ITEMS_PER_TRAIT = 15
_REVERSED_SHARE = 0.3
_CROSS_LOADED_SHARE = 0.3  # These items also measure a second trait, weakly.
_STYLE_LOADING = 0.15  # Some people agree with everything, whichever way it is worded.


def questionnaire(n_rows: int, n_items: int, n_levels: int = 5, holes: float = 0.0, seed: int = 0) -> pd.DataFrame:
    """Answers from 1 to `n_levels` in the columns q001, q002 and so on, with the share `holes` blank at random.

    This is the usual factor model of a personality inventory. There is a hidden trait for about every 15 items, and the
    traits are correlated through a few broader ones. An item measures one trait, and sometimes a second. Three in ten
    are worded in reverse, and each has its own uneven thresholds between the levels.

    The items depend on `n_items`, `n_levels` and `seed` alone. For held-out rows, ask for more rows and split them.
    The columns hold integers if `holes` is 0, and floats otherwise.
    """
    design, people, blanks = (np.random.default_rng([seed, part]) for part in range(3))
    n_traits = max(2, n_items // _ITEMS_PER_TRAIT)
    correlations = _trait_correlations(n_traits, design)
    loadings = _loadings(n_items, n_traits, design)
    explained = np.einsum("it,tu,iu->i", loadings, correlations, loadings) + _STYLE_LOADING**2

    traits = people.standard_normal((n_rows, n_traits)) @ np.linalg.cholesky(correlations).T
    style = people.standard_normal((n_rows, 1))
    noise = people.standard_normal((n_rows, n_items)) * np.sqrt(np.maximum(1 - explained, 0.15))
    agreement = traits @ loadings.T + _STYLE_LOADING * style + noise

    answers = pd.DataFrame(
        {f"q{i + 1:03}": 1 + np.searchsorted(_thresholds(n_levels, design), agreement[:, i]) for i in range(n_items)}
    )
    return answers.mask(blanks.random(answers.shape) < holes).astype(float) if holes else answers


def _trait_correlations(n_traits: int, rng: np.random.Generator) -> np.ndarray:
    """Traits × traits. Each trait belongs to one of a few broad domains, and all share a little."""
    n_domains = max(1, n_traits // 4)
    on_domains = np.eye(n_domains)[np.arange(n_traits) % n_domains] * rng.uniform(0.4, 0.7, (n_traits, 1))
    shared = np.column_stack([on_domains, rng.uniform(0.1, 0.4, n_traits)])
    correlations = shared @ shared.T
    np.fill_diagonal(correlations, 1)
    return correlations


def _loadings(n_items: int, n_traits: int, rng: np.random.Generator) -> np.ndarray:
    """Items × traits. Neighbouring items measure different traits, as they do on a printed form."""
    items = np.arange(n_items)
    own_trait = items % n_traits
    other_trait = (own_trait + rng.integers(1, n_traits, n_items)) % n_traits
    loadings = np.zeros((n_items, n_traits))
    loadings[items, own_trait] = rng.uniform(0.45, 0.8, n_items)
    loadings[items, other_trait] = rng.uniform(-0.3, 0.3, n_items) * (rng.random(n_items) < _CROSS_LOADED_SHARE)
    loadings[rng.random(n_items) < _REVERSED_SHARE] *= -1
    return loadings


def _thresholds(n_levels: int, rng: np.random.Generator) -> np.ndarray:
    """Where one item's levels part, in standard deviations of agreement."""
    gaps = rng.uniform(0.6, 1.4, n_levels - 1) * 4 / (n_levels + 1)
    thresholds = np.cumsum(gaps)
    return np.asarray(thresholds - thresholds.mean() + rng.normal(0, 0.45))
