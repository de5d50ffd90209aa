"""What a fit says: one routine note for each kind of decision."""

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import Discretizer
from pgmpy_bds.checks import DataNote
from tests.prepare.helpers import notes_of, texts_of

RNG = np.random.default_rng(0)
N_ROWS = 400
SKEWED = RNG.lognormal(0, 0.5, N_ROWS)


def test_one_routine_note_names_all_the_binned_columns_and_another_all_that_are_left_out():
    data = pd.DataFrame(RNG.normal(size=(N_ROWS, 25))).add_prefix("m").assign(id=range(N_ROWS), no=range(N_ROWS))
    bins, identifiers = notes_of(Discretizer().fit, data)[1]
    assert bins.category is identifiers.category is DataNote
    assert all(f"'m{k}'" in str(bins.message) for k in range(25))
    assert str(identifiers.message).startswith("Columns 'id', 'no': left out as an identifier. If it is none,")


def test_what_bears_on_an_answer_is_one_plain_warning():
    dates = [f"{day}/{month}/2024" for day in range(1, 13) for month in range(1, 13)]
    discretizer, notes = notes_of(Discretizer().fit, pd.DataFrame({"a": dates, "b": dates, "c": "x", "d": "x"}))
    assert [note.category for note in notes if "ambiguous" in str(note.message)] == [UserWarning]
    (unseen,) = notes_of(discretizer.transform, pd.DataFrame({"a": dates, "b": dates, "c": "y", "d": "z"}))[1]
    assert unseen.category is UserWarning
    assert "'c' holds 'y'" in str(unseen.message)
    assert "'d' holds 'z'" in str(unseen.message)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("weight", SKEWED / SKEWED.mean()),
        ("WEIGHT_W112", SKEWED / SKEWED.mean()),
        ("weight", (SKEWED / SKEWED.mean()).round(3).astype(str)),
        ("weight", (SKEWED * 2_000).round(1)),
        ("wt", RNG.choice([0.5, 1.5], N_ROWS)),
        ("wtssall", RNG.choice([0.44, 0.89, 1.33, 2.22], N_ROWS)),
        ("withinwt_hh", SKEWED),
        ("Combinwt", SKEWED / 3),
        ("Sampling weight", SKEWED * 40),
        ("fnlwgt", (SKEWED * 180_000).round()),
    ],
)
def test_a_column_like_a_surveys_weights_gets_a_note_unless_the_rows_are_weighted(name, values):
    data = pd.DataFrame({name: values, "y": np.arange(N_ROWS) % 2})
    assert "pass it as sample_weight." in texts_of(Discretizer().fit, data)
    assert "sample_weight" not in texts_of(Discretizer().fit, data, sample_weight=SKEWED)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("weight", RNG.normal(75, 12, N_ROWS).round(1)),
        ("weight", RNG.normal(3_000, 600, N_ROWS).round()),
        ("wt", RNG.normal(3.2, 0.5, N_ROWS).round(3)),
        ("birth_weight", RNG.normal(3_300, 500, N_ROWS).round(1)),
        ("weight_change", RNG.normal(1, 3, N_ROWS)),
        ("overweight", RNG.integers(3, size=N_ROWS)),
        ("weight", RNG.choice(["light", "heavy"], N_ROWS)),
        ("relative_weight", RNG.normal(1, 0.1, N_ROWS)),
        ("ratio", SKEWED / SKEWED.mean()),
    ],
)
def test_other_weights_get_no_such_note(name, values):
    assert "sample_weight" not in texts_of(Discretizer().fit, pd.DataFrame({name: values}))


@pytest.mark.parametrize("values", [[1, 2, 3.5, 0.1], np.arange(200) / 8, np.arange(-60_000, 60_000, 500)])
def test_a_float16_column_gives_no_warning_but_routine_notes(values):
    data = pd.DataFrame({"x": np.tile(np.float16(values), 3)})
    discretizer = Discretizer()
    found, notes = notes_of(discretizer.fit_transform, data)
    assert {note.category for note in notes} <= {DataNote}
    assert found["x"].cat.codes.tolist() == (data["x"].astype(float).rank() * 4 // (len(data) + 1)).tolist()
    assert discretizer.transform(discretizer.inverse_transform(found)).equals(found)
