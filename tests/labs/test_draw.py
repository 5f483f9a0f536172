"""The drawing that chapters share puts things where geometry says they belong."""

import re

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from lsqlab import least_squares, problems
from lsqlab.labs import COLORS, draw
from lsqlab.labs.picture import Picture
from lsqlab.nonlinear import NonlinearResult

pytestmark = pytest.mark.filterwarnings("error")
GRID = np.linspace(-2, 2, 81)
BOWL = GRID**2 + 4 * GRID[:, None] ** 2


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    axes.set(xlim=(-2, 2), ylim=(-1, 1))
    return axes


def test_an_arrow_has_its_point_at_the_tip_and_a_head_square_to_its_shaft(ax):
    draw.arrow(ax, (0, 0), (1, 0.5), "red")
    corners = ax.patches[0].get_xy()
    assert np.allclose(ax.lines[0].get_xydata()[0], 0) and np.allclose(corners[0], (1, 0.5))
    tail, tip, left, right = ax.transData.transform([(0, 0), *corners[:3]])
    assert (tip - tail) @ (left - right) == pytest.approx(0, abs=1e-6)


def test_an_arrow_of_no_length_is_not_drawn(ax):
    draw.arrow(ax, (1, 1), (1, 1), "red")
    assert not ax.lines and not ax.patches


def test_segments_are_one_broken_line_and_may_share_an_end(ax):
    draw.segments(ax, (0, 0), [(1, 2), (3, 4)])
    gap = (np.nan, np.nan)
    (line,) = ax.lines
    np.testing.assert_equal(line.get_xydata(), [(0, 0), (1, 2), gap, (0, 0), (3, 4), gap])


def test_projection_is_orthogonal_and_along_the_line_of_sight():
    assert np.allclose(draw.project([1, 2, 3], 0, 0), (2, 3))
    assert np.allclose(draw.project([1, 1, 2**0.5], 45, 45), 0)
    images = draw.project(np.eye(3))
    assert np.allclose(images.T @ images, np.eye(2))


def test_cells_sit_at_column_and_row_and_are_as_opaque_as_their_entries(ax):
    draw.cells(ax, [[0, 0.5, np.nan], [7, 0, -1]], "red")
    (squares,) = ax.collections
    centres = [square.vertices[:4].mean(axis=0) for square in squares.get_paths()]
    assert np.allclose(centres, [(1, 0), (0, 1)])
    assert np.allclose(squares.get_facecolor()[:, 3], [0.5, 1])


def test_contours_pass_over_values_that_are_not_finite(ax):
    draw.contours(ax, GRID, GRID, np.where(GRID > 1.5, np.inf, BOWL), count=5)
    levels = ax.collections[0].levels
    assert len(levels) == 5 and levels.min() > 0 and levels.max() < BOWL.max()


def test_each_contour_line_keeps_to_one_level(ax):
    lines = draw.contour_lines(GRID, GRID, BOWL, count=5)
    heights = lines[:, 0] ** 2 + 4 * lines[:, 1] ** 2
    pieces = [piece[1:] for piece in np.split(heights, np.isnan(heights).nonzero()[0])[1:]]
    assert len({round(piece.mean(), 1) for piece in pieces}) == 5
    assert all(np.ptp(piece) < 0.01 for piece in pieces)
    draw.underlay(ax, lines)
    np.testing.assert_equal(ax.lines[0].get_xydata(), lines)


def test_a_note_is_placed_by_the_axes_and_not_by_the_data(ax):
    draw.note(ax, "no fit", y=0.25)
    (text,) = ax.texts
    assert text.get_text() == "no fit"
    assert np.allclose(
        text.get_transform().transform(text.get_position()),
        ax.transData.transform((0, -0.5)),
    )


def test_rings_have_their_radii_and_a_negative_range_has_none(ax):
    draw.rings(ax, [(1, 2), (9, 9)], [3, -1], "red")
    assert np.allclose(ax.patches[0].get_path().get_extents().extents, (-2, -1, 4, 5))
    assert np.array_equal(ax.lines[0].get_xydata(), [(1, 2), (9, 9)])


def test_rings_may_all_be_empty(ax):
    draw.rings(ax, [(0, 0)], [0], "red")
    assert "<path" not in Picture(ax.figure).renderer.fragment(ax.patches[0])


def test_a_path_marks_its_start_and_its_end_in_the_methods_look(ax):
    points = [(0, 0), (1, 0.5), (-1, 0.25)]
    draw.path(ax, points, "newton")
    line, start, end = ax.lines
    assert np.array_equal(line.get_xydata(), points)
    assert np.array_equal([*start.get_xydata(), *end.get_xydata()], points[::2])
    assert to_hex(line.get_color()) == to_hex(end.get_color()) == COLORS["newton"]


@pytest.mark.parametrize("far", [1e3, 1e12, 1e307])
def test_a_step_of_any_length_is_drawn_in_its_own_direction(ax, far):
    points = np.array([(0, 0), (2 * far, far), (np.inf, 0), (np.nan, 1)])
    given = points.copy()
    draw.path(ax, points, "lm")
    drawn = ax.lines[0].get_xydata()
    assert drawn[1, 0] / drawn[1, 1] == pytest.approx(2, rel=1e-3)
    assert np.isnan(drawn[2:]).all()
    assert "<path" in Picture(ax.figure).renderer.fragment(ax.lines[0])
    np.testing.assert_equal(points, given)


@pytest.mark.parametrize(
    ("points", "outcome", "words"),
    [
        ([(0, 0), (2, 1)], "converged", "converges"),
        ([(0, 0), (1, 0), (0, 0)], "cycling", "cycles"),
        ([(0, 0), (0, 1.5)], "converged", "leaves the picture and converges"),
        ([(0, 0), (np.nan, 0)], "diverged", "leaves the picture and diverges"),
        ([(0, 0), (-3, 0), (1, 0)], "stalled", "leaves the picture, returns and stalls"),
    ],
)
def test_fate_says_how_a_run_ends_and_whether_it_stays_in_view(ax, points, outcome, words):
    assert draw.fate(ax, points, outcome) == words
    ax.invert_yaxis()
    assert draw.fate(ax, points, outcome) == words


def test_every_outcome_of_the_solver_has_its_words():
    assert set(re.findall(r'"([a-z ]+)"', NonlinearResult.__doc__)) == set(draw.FATES)


@pytest.mark.parametrize(("scale", "notes"), [(1, []), (0.25, ["cycles"])])
def test_a_run_is_drawn_up_to_a_step_and_only_trouble_is_written_on_it(ax, scale, notes):
    ax.set(xlim=(-5, 5), ylim=(-5, 5))
    circles = problems.circles(scale)
    result = least_squares(circles.residual, [0, 0], circles.jacobian, "gauss-newton")
    draw.run(ax, result.path, "gauss-newton", result.outcome, step=3)
    assert np.array_equal(ax.lines[0].get_xydata(), result.path[:4])
    assert [text.get_text() for text in ax.texts] == notes


@pytest.mark.parametrize("side", [-1, 1])
def test_the_words_keep_clear_of_the_path(ax, side):
    draw.run(ax, [(0, 0), (1, 0.9 * side), (1, np.inf)], "newton", "diverged")
    assert (ax.texts[0].get_position()[1] - 0.5) * side < 0


def test_bad_arguments_are_named(ax):
    with pytest.raises(ValueError, match=r"shape \(2, 3\)"):
        draw.path(ax, np.zeros((2, 3)), "lm")
    with pytest.raises(ValueError, match="outcome is 'done'"):
        draw.fate(ax, [(0, 0)], "done")
