import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import dirichlet_multinomial

from pgmpy_bds.core.table import Table
from pgmpy_bds.learner.fitting import dirichlets
from pgmpy_bds.learner.fitting.effects import MOST_STATES, new_basis
from pgmpy_bds.learner.fitting.smoothing import Smoother


def smooth_tables(table, parents, n_ordered, group_of=None):
    smoother = Smoother(table, n_ordered, group_of)
    return [smoother.probabilities(child, own) for child, own in enumerate(parents)]


def table_of(columns, n_states, weights=None):
    codes = np.array(columns, np.uint16)
    n = codes.shape[1]
    weights = np.ones(n) if weights is None else np.asarray(weights, float)
    return Table(codes, np.array(n_states), np.full(len(n_states), -1), np.arange(n, dtype=np.uint32), weights)


def last_table(columns, n_states, n_ordered, weights=None, group_of=None):
    """Of the last column given the others, with an axis for each."""
    parents = [[] for _ in n_states[:-1]] + [list(range(len(n_states) - 1))]
    tables = smooth_tables(table_of(columns, n_states, weights), parents, n_ordered, group_of)
    return tables[-1].reshape(n_states)


def draw(truth, n, rng):
    parents = [rng.integers(r, size=n) for r in truth.shape[:-1]]
    return [*parents, (rng.random((n, 1)) > truth[tuple(parents)].cumsum(axis=1)[:, :-1]).sum(axis=1)]


def divergence(truth, table):
    return (truth * np.log(truth / table)).sum(axis=-1).mean()


TREND = softmax(1.5 * np.outer(np.linspace(-1, 1, 24), np.linspace(-1, 1, 7)), axis=1)


def test_a_trend_is_found_where_each_state_has_few_rows():
    columns = draw(TREND, 400, np.random.default_rng(0))
    ordered, words = (last_table(columns, [24, 7], n_ordered) for n_ordered in ([24, 7], [0, 0]))
    assert divergence(TREND, ordered) < 0.4 * divergence(TREND, words)
    assert (np.diff((ordered @ np.arange(7))[::4]) > 0).all()


def test_numbers_that_are_mere_codes_lose_next_to_nothing():
    rng = np.random.default_rng(0)
    truths = rng.dirichlet(np.ones(6), (8, 12))
    samples = [draw(truth, 400, rng) for truth in truths]
    ordered, words = (
        sum(divergence(truth, last_table(own, [12, 6], n)) for truth, own in zip(truths, samples, strict=True))
        for n in ([12, 6], [0, 0])
    )
    assert ordered < 1.05 * words


def test_words_of_one_group_lend_each_other_their_rows():
    group = np.arange(60) % 2
    truth = np.array([[0.8, 0.2], [0.3, 0.7]])[group]
    columns = draw(truth, 300, np.random.default_rng(0))
    alone, grouped = (last_table(columns, [60, 2], [0, 0], None, own) for own in (None, [group, np.arange(2)]))
    assert divergence(truth, grouped) < 0.3 * divergence(truth, alone)


def test_a_state_after_the_ordered_ones_does_not_follow_their_trend():
    rising = np.append(np.linspace(0.1, 0.9, 8), 0.1)
    table = last_table(draw(np.column_stack([1 - rising, rising]), 900, np.random.default_rng(0)), [9, 2], [8, 0])
    assert table[:, 1] == pytest.approx(rising, abs=0.1)


def test_an_unseen_configuration_gets_what_the_parents_say_one_by_one():
    truth = softmax(np.add.outer([-1.0, 0, 1], [-1.0, 0, 1])[..., None] * [0, 1], axis=-1)
    columns = np.array(draw(truth, 4_000, np.random.default_rng(0)))
    table = last_table(columns[:, columns[0] + columns[1] < 4], [3, 3, 2], [0, 0, 0])
    assert table[2, 2] == pytest.approx(truth[2, 2], abs=0.07)


@pytest.mark.parametrize("relation", [lambda a, b: a, lambda a, b: (a + b) % 5, np.maximum])
@pytest.mark.parametrize("n_ordered", [0, 5])
def test_a_deterministic_relation_stays_sharp(relation, n_ordered):
    a, b = np.tile(np.indices((5, 5)).reshape(2, -1), 10)
    table = last_table([a, b, relation(a, b)], [5, 5, 5], [n_ordered] * 3)
    assert table[a, b, relation(a, b)].min() > 0.99
    assert table.min() > 0


def test_whole_weights_are_repeats_and_the_order_of_rows_is_nothing():
    rng = np.random.default_rng(0)
    columns, weights = np.array(draw(TREND, 200, rng)), rng.integers(1, 4, 200)
    repeated = rng.permutation(columns.repeat(weights, axis=1), axis=1)
    assert (last_table(columns, [24, 7], [24, 7], weights) == last_table(repeated, [24, 7], [24, 7])).all()
    order, weights = rng.permutation(200), rng.random(200)
    shuffled = last_table(columns[:, order], [24, 7], [24, 7], weights[order])
    assert shuffled == pytest.approx(last_table(columns, [24, 7], [24, 7], weights), abs=1e-9)


def test_skipped_and_marked_rows_do_not_count():
    columns = draw(TREND, 100, np.random.default_rng(0))
    marks, arguments = np.arange(100) % 2, ([[], [0]], [24, 7])
    expected = smooth_tables(table_of(np.array(columns)[:, ::2], [24, 7]), *arguments)[1]
    assert (smooth_tables(table_of(columns, [24, 7]).reweighted(1 - marks), *arguments)[1] == expected).all()
    marked = table_of([*columns, marks], [24, 7])._replace(flags=np.array([2, 2]))
    assert (smooth_tables(marked, *arguments)[1] == expected).all()


@pytest.mark.parametrize("n_states", [[1], [3, 1], [1, 3], [2] * 13, [MOST_STATES + 1, 3, 2], [3, MOST_STATES + 1]])
@pytest.mark.parametrize(("n_rows", "weight"), [(1, 1), (50, 1e-9), (50, 1e12)])
def test_any_table_holds_distributions_without_a_zero(n_states, n_rows, weight):
    columns = np.random.default_rng(0).integers(n_states, size=(n_rows, len(n_states))).T
    table = last_table(columns, n_states, n_states, np.full(n_rows, weight))
    assert table.min() > 0
    assert table.sum(axis=-1) == pytest.approx(1, abs=1e-12)


def test_many_rows_give_their_own_shares():
    truth = np.random.default_rng(0).dirichlet(np.ones(4), (3, 5))
    table = last_table(np.indices(truth.shape).reshape(3, -1), [3, 5, 4], [3, 5, 4], 1e7 * truth.ravel())
    assert table == pytest.approx(truth, abs=1e-4)


def test_the_posterior_is_the_average_over_both_concentrations():
    n_jk, mean = np.array([[4, 0, 1], [0, 0, 7]]), np.array([[0.5, 0.3, 0.2], [0.1, 0.1, 0.8]])
    alphas, prior = dirichlets._CONCENTRATIONS[:, 0], dirichlets._LINE_GIVEN_TABLE
    first, second = (
        np.array([dirichlet_multinomial.pmf(n, alpha * m, n.sum()) for alpha in alphas])
        for n, m in zip(n_jk, mean, strict=True)
    )
    weights = np.einsum("ta,a,tb,b->a", prior, first, prior, second)
    expected = np.average([(alpha * mean[0] + n_jk[0]) / (alpha + 5) for alpha in alphas], axis=0, weights=weights)
    found = dirichlets.Dirichlets(n_jk, mean)
    assert found.posterior_means()[0] == pytest.approx(expected)
    # The first line's counts come in five orders, and each of the table's concentrations is as likely.
    assert 5 * np.exp(found.log_evidence) == pytest.approx(weights.sum() / len(alphas))


def test_a_basis_is_orthonormal():
    functions = new_basis(9, 4, np.array([0, 0, 1, 1, 2, 3, 2, 2, 4])).functions
    assert functions.T @ functions == pytest.approx(np.eye(9))
