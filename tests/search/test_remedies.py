"""What the searches accept from other libraries, and the remedies that their errors offer."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from pgmpy_bds import BDsScore, FastHillClimbSearch, OrderSearch
from tests.reference import random_data

DATA = random_data(0, 4, 200)


@pytest.mark.parametrize("Search", [OrderSearch, FastHillClimbSearch])
@pytest.mark.filterwarnings("ignore:missing='drop'")
def test_the_remedies_for_holes_are_arguments_of_the_search(Search):
    data = DATA.mask(DATA.index.to_series() < 3, axis=0)
    with pytest.raises(ValueError, match="missing values") as caught:
        Search().fit(data)
    remedies = re.findall(r"scoring_method=(BDsScore\(.*?\))", str(caught.value))
    assert len(remedies) == 2
    for remedy in remedies:
        assert Search(eval(remedy, {"BDsScore": BDsScore, "data": data})).fit(data).dag_.edges()


def test_another_librarys_frame_is_told_a_way_that_keeps_its_names():
    class Frame:
        columns = ["a"]

    with pytest.raises(TypeError, match=r"data\.to_pandas\(\)"):
        BDsScore(Frame())


@pytest.mark.parametrize("tree", ["dev", "pdag-refactor"])
def test_the_expert_knowledge_of_pgmpys_estimators_is_obeyed(shared, tree, tmp_path):
    shutil.unpack_archive(shared / "pgmpy-next" / f"{tree}.tar.xz", tmp_path)
    code = """
import pandas as pd, pgmpy.causal_discovery
from pgmpy.estimators import ExpertKnowledge
from pgmpy_bds import HillClimbSearch
assert ExpertKnowledge is not pgmpy.causal_discovery.ExpertKnowledge
data = pd.DataFrame({"a": list("xy") * 20, "b": list("xy") * 20, "c": list("xxyy") * 10})
data["xor"] = (data["a"] == data["c"]).astype(str)
known = ExpertKnowledge(required_edges=[("c", "a")], temporal_order=[["b"], ["a", "c", "xor"]])
assert {("c", "a"), ("b", "a")} <= set(HillClimbSearch(data).estimate(expert_knowledge=known).edges())
known = ExpertKnowledge(screening_method="chi_square")
start = pgmpy.base.DAG(["ab", ("a", "xor"), ("c", "xor")])
dag = HillClimbSearch(data).estimate(start_dag=start, expert_knowledge=known)
assert list(dag.edges()) == [("a", "b")] and not known.search_space
"""
    path = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | {"PYTHONPATH": path}
    )
    assert done.returncode == 0, done.stderr
