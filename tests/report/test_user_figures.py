"""Drawing into a figure of the user's."""

import pytest
from matplotlib.figure import Figure

import hilbertsplit as hs


@pytest.fixture(scope="module")
def study():
    return hs.compare("sfp-active", ["cq", "tseng"], n=8, max_iter=5)


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("whole", [True, False])
def test_the_users_figure_keeps_its_size_and_the_legend_covers_nothing(study, layout, whole):
    root = Figure(figsize=(11, 4), layout=layout)
    target, other = (root, Figure()) if whole else root.subfigures(1, 2)
    other.add_subplot()
    assert study.plot(figure=target) is target
    assert tuple(root.get_size_inches()) == (11, 4)
    root.draw_without_rendering()
    assert not target.legends[0].get_window_extent().overlaps(target.axes[0].get_window_extent())


def test_a_colour_bar_of_the_users_is_still_drawn(study):
    root = Figure()
    theirs, ours = root.subfigures(1, 2)
    theirs.colorbar(theirs.add_subplot().imshow([[0, 1]]))
    study.plot(figure=ours)
    root.draw_without_rendering()
    assert len(root.axes) == 3


def test_axes_and_used_figures_are_refused(study):
    figure = Figure()
    with pytest.raises(hs.InputError, match="figure or subfigure"):
        study.profile(figure=figure.add_subplot())
    with pytest.raises(hs.InputError, match="already has panels"):
        study.profile(figure=figure)
