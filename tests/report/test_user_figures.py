"""Drawing into a figure of the user's."""

import pytest
from matplotlib.figure import Figure

import hilbertsplit as hs


@pytest.fixture(scope="module")
def study():
    return hs.compare("sfp-active", ["cq", "tseng"], n=8, max_iter=5)


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("whole", [True, False])
def test_the_users_figure_keeps_its_size_and_layout_and_the_legend_covers_nothing(study, layout, whole):
    root = Figure(figsize=(11, 4), layout=layout)
    engine = root.get_layout_engine()
    target, other = (root, Figure()) if whole else root.subfigures(1, 2)
    theirs = other.add_subplot()
    place = theirs.get_position().bounds
    assert study.plot(figure=target) is target
    assert tuple(root.get_size_inches()) == (11, 4)
    assert root.get_layout_engine() is engine
    assert theirs.get_position().bounds == place
    root.draw_without_rendering()
    assert not target.legends[0].get_window_extent().overlaps(target.axes[0].get_window_extent())


def test_axes_and_used_figures_are_refused(study):
    figure = Figure()
    with pytest.raises(hs.InputError, match="figure or subfigure"):
        study.profile(figure=figure.add_subplot())
    with pytest.raises(hs.InputError, match="already has panels"):
        study.profile(figure=figure)
