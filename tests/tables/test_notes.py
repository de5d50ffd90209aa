"""Routine notes can be silenced, guesses cannot, and each kind comes once."""

import io
import warnings

import pytest

from pgmpy_bds import read_table
from pgmpy_bds.checks import DataNote


def notes_of(content):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        read_table(io.BytesIO(content))
    return [(note.category, str(note.message)) for note in notes]


def test_columns_that_share_a_routine_note_are_named_in_one():
    text = "a;b;c;d;e;f;g\n" + "1,5;2,5;;;1;2;x\n2,5;3,5;;;1,0;2,0;y\n" * 3
    notes = notes_of(text.encode())
    assert [category for category, _ in notes] == [DataNote] * 3
    empty, comma, spellings = (message for _, message in notes)
    assert empty == "Columns 'c', 'd' are empty, and left out."
    assert comma == "Columns 'a', 'b', 'e', 'f': the comma is read as a decimal mark."
    assert "Column 'e': '1', '1,0' are one state" in spellings and "Column 'f': '2', '2,0'" in spellings


def test_a_note_names_the_columns_whose_remarks_it_has_no_room_for():
    rows = ["a,b,c,d,e,f,g", "1,2,3,4,5,6,7", "1.0,2.0,3.0,4.0,5.0,6.0,7.0"]
    [(_, message)] = notes_of("\n".join(rows).encode())
    assert "Column 'e'" in message and message.endswith("Likewise in 'f', 'g'.")


@pytest.mark.parametrize(
    ("content", "words"),
    [(b'a,b\n"1,234",x\n"2,345",y\n', "decimal"), ("a,b\nGröße,x\nsüß,y\n".encode("cp1252"), "a guess")],
)
def test_a_guess_is_a_plain_warning(content, words):
    [(category, message)] = notes_of(content)
    assert category is UserWarning and words in message
