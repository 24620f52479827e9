"""Weight vectors, neighbourhoods, and weight files as people save them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist

from cmoead_core import InputError, get_problem, minimize
from cmoead_core.core.weights import farthest, lattice, neighbourhoods, read_weights, shifted
from cmoead_core.kernels.rng import generator, uniforms


def in_order(W):
    return W[np.lexsort(W.round(12).T[::-1])]


@pytest.mark.parametrize(
    ("size", "m", "steps"), [(4, 2, 3), (200, 2, 199), (1000, 3, 43), (990, 3, 43), (210, 5, 6)]
)
def test_the_lattice_is_das_and_denniss(size, m, steps):
    expected = get_reference_directions("das-dennis", m, n_partitions=steps)
    assert_allclose(in_order(lattice(size, m)), in_order(expected), atol=1e-12)


def test_a_lattice_with_no_inner_vector_gets_a_second_layer():
    W = lattice(100, 5)
    assert len(np.unique(W, axis=0)) == len(W) == 70 + 15 and (W > 0).all(axis=1).sum() == 15
    assert_allclose(W.sum(axis=1), 1)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_farthest_takes_the_unit_vectors_and_then_the_farthest_candidate(m):
    candidates = 1 - uniforms(generator(m), 5000, m)
    candidates /= candidates.sum(axis=1, keepdims=True)
    W = np.eye(m)
    while len(W) < 40:
        W = np.r_[W, candidates[None, cdist(candidates, W).min(axis=1).argmax()]]
    assert_array_equal(farthest(generator(m), 40, m), W)


@pytest.mark.parametrize("size", [1, 2, 5, 20, 91])
def test_neighbourhoods_hold_the_nearest_weights_with_ties_to_the_lower_index(size):
    rng = generator(1)
    for W in (
        lattice(91, 2),
        lattice(91, 3),
        farthest(rng, 91, 2),
        farthest(rng, 91, 4),
        uniforms(rng, 91, 2) * 1e6,
        np.repeat(lattice(13, 2), 7, axis=0),
    ):
        W = in_order(W)
        distance = cdist(W, W).round(9) - np.eye(len(W))  # each comes first in its own
        assert_array_equal(neighbourhoods(W, size), np.sort(np.argsort(distance, kind="stable")[:, :size]))


ROWS = [[0, 1], [0.25, 0.75], [0.5, 0.5], [1, 0]]
PLAIN = "0 1\n0.25 0.75\n0.5 0.5\n1 0\n"
SPELLINGS = {
    "spaces": PLAIN,
    "padded": "  0     1\n  0.25  0.75 \n\n  .5  5E-1\n  1.  +0",
    "tabs": PLAIN.replace(" ", "\t"),
    "commas": PLAIN.replace(" ", ","),
    "commas and spaces": PLAIN.replace(" ", ", "),
    "commas and tabs": PLAIN.replace(" ", ",\t"),
    "semicolons": PLAIN.replace(" ", ";"),
    "trailing separators": PLAIN.replace(" ", ",").replace("\n", ",\n") + ",,\n",
    "decimal commas and semicolons": PLAIN.replace(" ", ";").replace(".", ","),
    "decimal commas and tabs": PLAIN.replace(" ", "\t").replace(".", ","),
    "decimal commas and spaces": PLAIN.replace(".", ","),
    "quoted decimal commas": '0,1\n"0,25","0,75"\n"0,5","0,5"\n1,0\n',
    "header": "w1,w2\n" + PLAIN.replace(" ", ","),
    "header with numbers": "weight 1\tweight 2\n" + PLAIN.replace(" ", "\t"),
    "comments": "# 4 vectors\n" + PLAIN.replace("\n", " # one\n"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "more rows than needed": PLAIN + "0.1 0.9\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_weight_files_are_read_however_they_are_saved(tmp_path, spelling, encoding):
    (tmp_path / "w.txt").write_bytes(SPELLINGS[spelling].encode(encoding))
    assert read_weights(tmp_path / "w.txt").matrix(4, 2).tolist() == ROWS


@pytest.mark.parametrize("algorithm", ["Ramos", "MOEAD-CDP"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"w1 w2\n0 1\n0.5 0.5\n1 0\n\n", "line 4: ends after 3 weight vectors; the population is 4"),
        (b"0 1\n\n0.5\n", "line 3: 1 weights, but the lines above have 2"),
        (b"0 1\r\n0.2 0.3 0.5\r\n", "line 2: 3 weights"),
        (b"0 1\n-0.5 1.5\n", "line 2: the weight -0.5 is negative"),
        (b"0 1\nhalf half\n", "line 2: 'half' is not a number"),
        (b"0.5 O.5\n", "line 1: 'O.5' is not a number"),
        (b"0,1\n#N/A,1\n", "line 2: '#N/A' is not a number"),
        (b"#DIV/0!,#DIV/0!\n", "line 1: '#DIV/0!' is not a number"),
        (b"nan nan\n", "line 1: 'nan' is not a number"),
        (b"0 1\n1e999 0\n", "line 2: '1e999' is not a number"),
        (b"0,1\n,1\n", "line 2: '' is not a number"),
        (b"0 1\n0 0\n", "line 2: every weight is zero"),
        (b"1 0 0\n" * 4, "line 4: 3 weights a line, but there are 2 objectives"),
        (b"", "line 1: ends without any weight vector"),
        (b"0 1\n\xff\xfe\x80\n", "line 2: not UTF-8"),
    ],
)
def test_bad_weight_files_are_refused_with_their_line(tmp_path, algorithm, content, message):
    (tmp_path / "w.txt").write_bytes(content)
    with pytest.raises(InputError, match=f"w.txt, {message}"):
        minimize(get_problem("BNH"), algorithm, population=4, weights=str(tmp_path / "w.txt"))


@pytest.mark.parametrize(
    ("weights", "message"),
    [("missing.txt", "cannot read"), ("latice", "did you mean 'lattice'"), ([0.5, 0.5], "rows of numbers")],
)
def test_other_bad_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        read_weights(weights)


def test_numbered_columns_are_a_header(tmp_path):
    pd.DataFrame(np.eye(3)).to_csv(tmp_path / "w.csv", index=False)
    assert_array_equal(read_weights(tmp_path / "w.csv").matrix(3, 3), np.eye(3))


@pytest.mark.parametrize("algorithm", ["Ramos", "MOEAD-CDP"])
def test_given_weights_steer_the_run(tmp_path, algorithm):
    def front(weights):
        return minimize(
            get_problem("BNH"), algorithm, evaluations=400, population=5, seed=1, weights=weights
        ).F

    W = lattice(5, 2)[::-1]
    np.savetxt(tmp_path / "w.txt", W)
    for same in (tmp_path / "w.txt", W, W.tolist(), pd.DataFrame(W, columns=["a", "b"])):
        assert_array_equal(front(same), front("lattice"))
    assert not np.array_equal(front(W**3), front("lattice"))


def test_shifted_weights_lack_one_end():
    assert shifted(4, 2).tolist() == [[0.25, 0.75], [0.5, 0.5], [0.75, 0.25], [1, 0]]
    with pytest.raises(InputError, match="weights=shifted is for two objectives, not 3"):
        minimize(get_problem("CF8"), "MOEAD-CDP", weights="shifted")


def test_spare_weights_bring_a_warning():
    with pytest.warns(UserWarning, match="has 11 weight vectors, but the population is 5"):
        minimize(get_problem("BNH"), "MOEAD-CDP", evaluations=10, population=5, weights=lattice(11, 2))


def test_rounding_below_zero_is_zero():
    assert read_weights([[0.8, 0.2, 1 - 0.8 - 0.2]]).rows == ((0.8, 0.2, 0),) and 1 - 0.8 - 0.2 < 0
