"""Real data that needs no download."""

import pandas as pd


def anes96() -> pd.DataFrame:
    """944 voters from the 1996 American National Election Study (public domain), as statsmodels ships it.

    >>> anes96().shape
    (944, 8)
    """
    from statsmodels.datasets.anes96 import load_pandas

    columns = ["TVnews", "selfLR", "ClinLR", "DoleLR", "PID", "educ", "income", "vote"]
    return load_pandas().data[columns].astype(int)
