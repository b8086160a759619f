import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import platoon_traci
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.run_figures import FIGURES
from tests.reports.folders import step, write_folder


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    out = tmp_path_factory.mktemp("plots") / "run"
    return platoon_traci.simulate("paper", controller="ploeg", vehicles=3, end=15, out=out, report=False)


def test_a_figure_holds_the_tables_values_and_leaves_the_users_style_alone(result, tmp_path):
    before = dict(mpl.rcParams)
    figure = result.plot("gap")
    drawn = [line.get_ydata() for line in figure.axes[0].lines]
    rows = result.trajectories.query("vehicle == '2'")
    for values in (rows["gap"], rows["gap"] + rows["gap_error"]):
        assert any(np.nanmax(np.abs(line - values)) < 1e-12 for line in drawn)
    assert figure.axes[0].get_ylim()[0] == 0
    figure.savefig(tmp_path / "gap.pdf")
    assert b"/Type3" not in (tmp_path / "gap.pdf").read_bytes()
    assert dict(mpl.rcParams) == before


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("timespace", {}, "Did you mean 'time-space'. Choose from: acceleration, commands"),
        ("time-space", {"lanes": 0}, "Did you mean 'lane'"),
        ("time-space", {"lane": 2}, "Unknown lane of the track '2'"),
        ("speed", {"platoon": 7}, "Unknown platoon '7'"),
        ("rho", {}, "nothing to show"),
    ],
)
def test_a_wrong_request_says_what_there_is(result, name, options, message):
    with pytest.raises(platoon_traci.InputError, match=message):
        result.plot(name, **options)


def test_an_axis_says_when_it_is_zoomed_and_never_magnifies_rounding(tmp_path):
    steps = [step(t, {0: 2}, speed=30 + np.sin(t), gap_error=5.3e-9 * np.sin(t)) for t in range(100)]
    result = write_folder(tmp_path / "a", steps=steps)
    assert [text.get_text()[:14] for text in result.plot("speed").axes[0].texts] == ["Zoomed: spans "]
    errors = result.plot("gap-error").axes[0]
    assert errors.get_ylim() == pytest.approx((-0.05, 0.05), abs=1e-6)
    assert errors.yaxis.get_offset_text().get_text() == ""


@pytest.mark.parametrize("name", ["motion", "damping", "commands"])
def test_the_layout_cuts_off_nothing_and_overlaps_nothing(result, name):
    with style.styled():
        figure = FIGURES[name](Digest(result)).figure
        renderer = FigureCanvasAgg(figure).get_renderer()
        figure.draw_without_rendering()
        boxes = [each.get_tightbbox(renderer) for each in (*figure.axes, *figure.legends)]
    for number, box in enumerate(boxes):
        assert (box.min >= -1e-9).all()  # pixels, but for rounding
        assert (box.max <= figure.bbox.max).all()
        assert not box.count_overlaps(boxes[number + 1 :])


def test_a_notebook_shows_the_verdict_and_users_text_as_text(tmp_path):
    metrics = {"rescues": 3, "min_gap": 1.25, "max_platoon_size": 2}
    html = write_folder(tmp_path / "a", name="<b>", metrics=metrics)._repr_html_()
    assert "The law had to be rescued 3 times." in html
    assert "1.25 m" in html
    assert "<b>" not in html
