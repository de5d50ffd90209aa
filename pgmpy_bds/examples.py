"""Real data that needs no download."""

from itertools import pairwise

import pandas as pd

ANES96_TITLE = "Voters in the US election of 1996"

_DESCRIPTIONS = {
    "TVnews": "TV news, times a week",
    "selfLR": "Own politics",
    "ClinLR": "How they see Clinton",
    "DoleLR": "How they see Dole",
    "PID": "Party",
    "educ": "Education",
    "income": "Household income",
    "vote": "Expected vote",
}
_LEFT_TO_RIGHT = [
    "Extremely liberal",
    "Liberal",
    "Slightly liberal",
    "Moderate",
    "Slightly conservative",
    "Conservative",
    "Extremely conservative",
]
_PARTIES = [
    "Strong Democrat",
    "Weak Democrat",
    "Leans Democrat",
    "Independent",
    "Leans Republican",
    "Weak Republican",
    "Strong Republican",
]
_SCHOOLING = [
    "Grade 8 or less",
    "Some high school",
    "High school",
    "Some college",
    "College degree",
    "Master's degree",
    "PhD",
]
# Where each class of income but the lowest begins, in thousands of dollars.
_INCOME_STEPS = [3, 5, 7, 9, 10, 11, 12, 13, 14, 15, 17, 20, 22, 25, 30, 35, 40, 45, 50, 60, 75, 90, 105]


def anes96() -> pd.DataFrame:
    """944 voters from the 1996 American National Election Study (public domain), as statsmodels ships it.

    >>> anes96().shape
    (944, 8)
    """
    from statsmodels.datasets.anes96 import load_pandas

    return load_pandas().data[list(_DESCRIPTIONS)].astype(int)


def anes96_codebook() -> pd.DataFrame:
    """What the columns and the codes of `anes96` mean, after statsmodels' notes on the table.

    >>> anes96_codebook().tail(3).to_numpy().tolist()
    [['vote', None, 'Expected vote'], ['vote', 0, 'Clinton'], ['vote', 1, 'Dole']]
    """
    incomes = [
        f"$0 to ${1000 * _INCOME_STEPS[0] - 1:,}",
        *(f"${1000 * low:,} to ${1000 * high - 1:,}" for low, high in pairwise(_INCOME_STEPS)),
        f"${1000 * _INCOME_STEPS[-1]:,}+",
    ]
    labels = {
        "selfLR": enumerate(_LEFT_TO_RIGHT, start=1),
        "ClinLR": enumerate(_LEFT_TO_RIGHT, start=1),
        "DoleLR": enumerate(_LEFT_TO_RIGHT, start=1),
        "PID": enumerate(_PARTIES),
        "educ": enumerate(_SCHOOLING, start=1),
        "income": enumerate(incomes, start=1),
        "vote": enumerate(["Clinton", "Dole"]),
    }
    rows: list[tuple[str, int | None, str]] = []
    for column, description in _DESCRIPTIONS.items():
        rows.append((column, None, description))
        rows += [(column, value, label) for value, label in labels.get(column, ())]
    return pd.DataFrame(rows, columns=["column", "value", "label"], dtype=object)
