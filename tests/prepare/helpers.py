"""What the tests of the discretizer share."""

import warnings


def notes_of(call, *arguments, **keywords):
    """The result of a call, and the warnings that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(*arguments, **keywords), caught


def texts_of(call, *arguments, **keywords):
    """The texts of the warnings that a call gives, as one text."""
    return "\n".join(str(note.message) for note in notes_of(call, *arguments, **keywords)[1])
