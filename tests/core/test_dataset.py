import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from degbench import Dataset, InputError, Result

X = np.arange(12.0).reshape(3, 4)


def test_groups_keep_their_order_of_appearance_unless_a_reference_is_named():
    assert Dataset(X, list("baba")).levels == ("b", "a")
    data = Dataset(X, list("baba"), reference="a")
    assert data.levels == ("a", "b")
    assert_array_equal(data.split()[0], X[:, [1, 3]])


def test_named_labels_are_matched_to_named_samples():
    frame = pd.DataFrame(X, columns=list("wxyz"))
    groups = pd.Series({"z": "b", "w": "a", "y": "b", "x": "a"})
    assert Dataset(frame, groups).groups.tolist() == list("aabb")
    assert Dataset(frame, pd.Series(list("abab"))).groups.tolist() == list("abab")
    with pytest.raises(InputError, match="no entry for sample 'w'"):
        Dataset(frame, groups.drop("w"))


def test_nothing_can_be_changed_even_after_pickling():
    source = X.copy()
    original = Dataset(source, list("aabb"))
    source[0, 0] = 99
    for data in (original, pickle.loads(pickle.dumps(original))):
        assert data.x[0, 0] == 0
        with pytest.raises(ValueError, match="read-only"):
            data.x[0, 0] = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            data.x.setflags(write=True)
        with pytest.raises(AttributeError, match="read-only"):
            data.x = X


def test_counts_come_with_their_log_counts_per_million():
    data = Dataset.from_counts([[0, 9], [99, 90]], ["a", "b"])
    assert_allclose(2**data.x, [[5e3, 95e3], [995e3, 905e3]])
    assert_array_equal(data.counts, [[0, 9], [99, 90]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Dataset(X, list("aab")), "3 group labels for 4 samples"),
        (lambda: Dataset(X, ["a", None, "b", "b"]), "Sample 2 is missing"),
        (lambda: Dataset([1, 2]), "genes x samples"),
        (lambda: Dataset([["a", 1]]), "numbers only"),
        (lambda: Dataset([[1, -np.inf]]), "row 1, column 2 is infinite"),
        (lambda: Dataset(X, list("aabb"), pairs=[1, 1, 1, 2]), "Pair '1' has 2 samples"),
        (lambda: Dataset(X, list("aabb"), reference="c"), "no group 'c'"),
        (lambda: Dataset.from_counts(X - 1), "gene g1 has -1 in sample s1"),
        (lambda: Dataset.from_probes(X[None], X[None] + 1), "pm is 0 for gene 1, probe 1"),
    ],
)
def test_bad_data_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"score": X}, "one value a gene"),
        ({"score": ["a"]}, "real numbers"),
        ({"score": [1, 2], "pvalue": [0.5]}, "pvalue has 1 values but score has 2"),
        ({"score": [1], "qvalue": [1.5]}, "between 0 and 1"),
        ({"score": [1], "called": [7]}, "true or false"),
    ],
)
def test_nonsense_is_no_result(fields, message):
    with pytest.raises(ValueError, match=message):
        Result(**fields)
