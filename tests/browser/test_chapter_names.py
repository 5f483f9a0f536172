"""A name has the value in a page that it has after all the cells above have run."""

import numpy as np
import pytest

from lsqlab.browser.cells import run_cell, supply

CHAPTERS = {
    "rebound": ["x = 1\ny = x + 1", "x = 10\nz = x + y"],
    "late": [
        "def f():\n    return g() + k",
        "k = 1\ng = lambda: 2 * k\na = f()",
        "k = 5\nb = f()",
    ],
    "altered": [
        "import numpy as np\nA = np.ones((2, 2))\nA[0, 1] = 3\nnp.fill_diagonal(A, 7)",
        "xs = []\nfor i in range(3):\n    xs.append(i)\nA *= 2",
    ],
    "drawn": [
        "import numpy as np\nrng = np.random.default_rng(0)\na = rng.normal()",
        "def noise():\n    return rng.normal()\nb = noise()",
        "v = np.arange(9)\nrng.shuffle(v)",
        "c = rng.normal()",
    ],
    "seeded": [
        "import numpy as np\nnp.random.seed(1)\na = np.random.rand()\nb = np.random.rand()"
    ],
    "procedures": [
        "log, v = [], [0]\ndef note(x):\n    log.append(x)\ndef fill(w):\n    w[0] = 4",
        "note(1)\nfill(v)\nn = len(log)",
    ],
    "aliased": [
        "import numpy as np\nA = np.zeros(3)\nB = A\nrow = A[:2]\nB[2] = 1\nrow[0] = 5"
    ],
    "conditional": [
        "x = 1\nif x > 5:\n    x = 2",
        "from math import *\ny = floor(x + 0.5)",
    ],
    "scoped": ["i = 7\nsquares = [i * i for i in range(3)]\nj = i"],
}


@pytest.mark.parametrize("cells", CHAPTERS.values(), ids=CHAPTERS)
def test_each_name_alone_has_the_value_that_run_all_gives_it(cells):
    whole = {}
    exec("\n".join(cells), whole)
    plain = {
        n: v for n, v in whole.items() if isinstance(v, int | float | list | np.ndarray)
    }
    assert plain
    for name, value in plain.items():
        space = {}
        assert supply({name}, [{"code": code} for code in cells], space) == {}
        np.testing.assert_array_equal(space[name], value, name)


def test_only_what_is_needed_runs_and_what_cannot_is_named():
    code = (
        "import math, absent_package\nslow = 1 / 0\nx = math.e\nslow.plot(x)\n"
        "y = absent_package.f(x)\ndef f():\n    return y"
    )
    space = {}
    assert supply({"x"}, [{"code": code}], space) == {} and "slow" not in space
    assert "absent_package" in supply({"f"}, [{"code": code}], {})["y"]


def attempt(code, **request):
    printed = []
    return run_cell({"code": code, **request}, printed.append), "".join(printed)


def test_an_editor_above_supplies_what_the_student_wrote_there():
    above = {"code": "k = 3\ndef f():\n    raise NotImplementedError"}
    assert attempt("f()", chapter=[above | {"typed": "def f():\n    return k"}])[1] == "3\n"
    answer, printed = attempt("f()", chapter=[above | {"typed": "def f(:"}])
    assert answer["verdict"] == "failed" and "an editor above" in printed


@pytest.mark.parametrize(
    ("code", "verdict", "said"),
    [
        ("x = 1\ny = x / 0", "failed", "Line 2 of your code: y = x / 0\nZeroDivisionError"),
        ("x = 1\nif x\n    pass", "failed", "Line 2\n    if x\n"),
        ("raise SystemExit(3)", "failed", "SystemExit"),
        ("print(1)", "unfinished", "check_qr(f)"),
        (
            "while True:\n    try: print(1)\n    except Exception: pass",
            "stopped",
            "without end",
        ),
        ("from numpy.linalg import qr as f", "passed", ""),
        ("from numpy.linalg import qr as f\ncheck_qr(f)\ncheck_pinv(f)", "passed", ""),
        ("from numpy.linalg import qr\ncheck_qr(abs)\ncheck_qr(qr)", "failed", ""),
    ],
)
def test_verdicts(code, verdict, said):
    chapter = [{"code": "from lsqlab.exercises import check_pinv, check_qr"}]
    answer, printed = attempt(code, chapter=chapter, checks="check_qr(f)")
    assert answer["verdict"] == verdict and said in answer["detail"]
    assert len(printed) < 21_000


@pytest.mark.parametrize("code", ["f = 2\ncheck_own(f)", "f = 2"])
def test_an_authors_checker_that_only_prints_is_run_once(code):
    chapter = [{"code": "def check_own(f):\n    print('twice is', 2 * f)"}]
    answer, printed = attempt(code, chapter=chapter, checks="check_own(f)")
    assert (answer["verdict"], printed) == ("ran", "twice is 4\n")
