import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from pgmpy_bds import BDeuScore, BDlaScore, BDsScore, MEScore
from tests.reference import PRIORS, local_score, make_score, paper_example, random_data

# BD, empirical entropy, H over the observed and over all configurations, E, and effective parameters.
PAPER = {
    (1, "ZW"): (0.03262539, 0, 0.6520945, 0.6520945, 0.3931761, 0),
    (1, "ZWY"): (0.04412917, 0, 0.3921565, 3.164745, 0.5707773, 0),
    (2, "ZW"): (3.90625e-7, 2.546057, 2.580133, 2.580133, 2.066379, 4),
    (2, "ZWY"): (3.721089e-8, 2.546057, 2.564142, 5.336731, 2.396089, 4),
}


@pytest.mark.parametrize(("number", "parents"), PAPER)
def test_the_papers_numbers(number, parents):
    for score, expected in (BDeuScore, PAPER[number, parents]), (BDsScore, PAPER[number, "ZW"]):
        family = score(paper_example(number)).family("X", list(parents))
        entropies = (
            family.empirical_entropy(),
            family.posterior_entropy(observed_only=True),
            family.posterior_entropy(),
        )
        found = (math.exp(family.log_evidence), *entropies, family.expected_entropy(), family.effective_parameters)
        assert found == pytest.approx(expected, rel=1e-6)
        assert (family.n_states, family.n_configurations, family.n_observed) == (2, 2 ** len(parents), 4)
        assert family.effective_sample_size == pytest.approx(0.5 if score is BDeuScore and len(parents) == 3 else 1)


@pytest.mark.parametrize("parents", [["v1"], ["v3", "v1"], ["v1", "v4", "v2"]])
def test_counts_are_a_crosstab(parents):
    data = random_data(0, n_rows=40)
    expected = pd.crosstab([data[v] for v in parents], data["v0"])
    pd.testing.assert_frame_equal(BDsScore(data).family("v0", parents).counts, expected)


def test_quantities_agree_with_scipy_on_the_full_table():
    data = random_data(3, n_rows=25)
    family = BDeuScore(data, 20).family("v0", ["v1", "v2", "v3"])
    r, q = family.n_states, family.n_configurations
    assert family.n_observed < q
    n = np.vstack([family.counts, np.zeros((q - family.n_observed, r), int)])
    a = 20 / (r * q)
    density = sum(stats.dirichlet_multinomial.logpmf(row, [a] * r, row.sum()) for row in n if row.any())
    assert family.log_dirichlet_multinomial == pytest.approx(density)
    assert family.prior_term == pytest.approx(q * (special.gammaln(r * a) - r * special.gammaln(a)))
    assert family.likelihood_term == pytest.approx(special.gammaln(a + n).sum() - special.gammaln((a + n).sum(1)).sum())
    lemma = stats.entropy(a + n, axis=1).sum() - ((r - 1) / (2 * (a + n).sum(axis=1))).sum()
    assert family.expected_entropy(approximate=True) == pytest.approx(lemma)
    rng = np.random.default_rng(0)
    draws = sum(stats.entropy(rng.dirichlet(a + row, 40_000), axis=1) for row in n)
    assert family.expected_entropy() == pytest.approx(draws.mean(), abs=4 * stats.sem(draws))


@pytest.mark.parametrize("prior", PRIORS)
def test_evidence_and_entropy_make_the_me_score(prior):
    data = paper_example(2)
    for score in make_score(prior, data), MEScore(data, prior):
        family = score.family("X", list("ZWY"))
        assert family.log_evidence == pytest.approx(local_score(prior, data, "X", "ZWY"))
        assert family.log_evidence + math.log(family.expected_entropy()) == pytest.approx(
            local_score(f"me {prior}", data, "X", "ZWY")
        )


def test_the_evidence_follows_bdlas_way_of_averaging():
    score = BDlaScore(paper_example(2), average="configuration")
    assert score.family("X", ["Z"]).log_evidence == score.local_score("X", ["Z"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("prior", PRIORS)
def test_a_huge_or_trivial_family_still_reads_well(prior):
    data = pd.DataFrame(np.random.default_rng(0).integers(50, size=(5, 201))).assign(**{"<b>": 1})
    score = make_score(prior, data, state_names=dict.fromkeys(range(201), range(50)))
    huge, trivial = score.family(0, range(1, 201)), score.family("<b>", [])
    assert huge.n_configurations == 50**200 and "5 of 6.223e+339" in repr(huge) and huge.counts.shape == (5, 50)
    assert trivial.expected_entropy() == trivial.posterior_entropy() == trivial.log_evidence == 0
    assert "&lt;b&gt;" in trivial._repr_html_() and trivial.counts.to_numpy().tolist() == [[5]]
