"""`platoon-traci replay`."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from platoon_traci import InputError, palette
from platoon_traci.reports.replay.film.canvas import Canvas
from platoon_traci.reports.replay.film.frames import FilmFrames
from platoon_traci.reports.replay.film.settings import FilmSettings
from platoon_traci.reports.replay.film.writing import write_film


def film(result, out="film.gif", **settings):
    notes = []
    write_film(result, Path(out), FilmSettings(**settings), notes.append)
    return " ".join(notes)


def columns_with(colour, picture):
    """From the left, where the road has that colour."""
    return np.flatnonzero((abs(picture[120:140].astype(int) - colour).max(axis=2) < 12).any(axis=0))


def test_a_gif_shows_vehicles_where_the_table_has_them(made_up, cli):
    options = "--begin 4 --end 6 --speed 4 --centre 250,100 --metres 96"
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    done = cli("replay", made_up("a", "b").path, "--out", "talk/a.gif", *options.split(), env=environment)
    assert (done.returncode, done.stdout) == (0, "Film: talk/a.gif\n"), done.stderr
    assert "4 s to 6 s, at 4× real time" in done.stderr
    with Image.open("talk/a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (11, 50)
        for frame, front in ((0, 240), (3, 246), (10, 260)):
            gif.seek(frame)
            for colour, x in ((palette.HEAD_TO_TAIL[0], front), (palette.HEAD_TO_TAIL[-1], front - 20)):
                columns = columns_with(colour, np.asarray(gif.convert("RGB")))
                assert columns[[0, -1]] == pytest.approx(480 + 10 * (np.array([x - 5, x]) - 250), abs=2)


def test_an_mp4_keeps_the_followed_vehicle_in_the_middle(made_up):
    imageio_ffmpeg = pytest.importorskip("imageio_ffmpeg")
    film(made_up("$_{$", "b"), "-a: b.MP4", follow="$_{$", end=3, speed=10)
    facts, *frames = imageio_ffmpeg.read_frames(str(Path("-a: b.MP4").absolute()))
    assert (facts["codec"], facts["fps"], len(frames)) == ("h264", 30, 10)
    for frame in frames[0], frames[-1]:
        picture = np.frombuffer(frame, np.uint8).reshape(-1, 1920, 3)[::2, ::2]
        assert columns_with(palette.HEAD_TO_TAIL[0], picture)[[0, -1]].mean() == pytest.approx(480, abs=2)


def test_dashes_stay_on_the_road_when_the_camera_moves():
    def painted(shift):
        canvas = Canvas(100, 4, 1)
        canvas.stroke(np.array([-500 + 2j, 500 + 2j]) - shift, "white", 2, dashes=(10, 20))
        return canvas.pixels()[2, :, 0]

    assert painted(7)[:-7].tolist() == painted(0)[7:].tolist() != painted(0)[:-7].tolist()


def test_what_is_chosen_for_a_long_run_is_said(made_up, monkeypatch):
    monkeypatch.setattr(FilmFrames, "paint", lambda frames, time: np.zeros((2, 2, 3), np.uint8))
    result = made_up("a", "b", seconds=400)
    assert "from 0 s to 400 s. Choose with --begin and --end. The film shows 0 s to 100 s, at 5×" in film(
        result
    )
    assert "400 s, at 20× real time" in (notes := film(result, "all.gif", end=999))
    assert "the camera stands still" in notes
    assert "--centre is off the road" in film(result, "off.gif", end=1, centre=-900j)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"out": "film.avi"}, r"must end in \.gif or \.mp4"),
        ({"out": "film.mp4"}, "needs the extra `video`"),
        ({"out": "mine.gif"}, "nothing is overwritten"),
        ({"out": "mine.gif/film.gif"}, "Cannot make"),
        ({"follow": "lorri"}, "Did you mean 'lorry'"),
        ({"follow": "lorry", "begin": 30}, "Vehicle 'lorry' is on the road only from 0 s to 20 s"),
        ({"end": -1}, "This run has vehicles on the road only from 0 s to 20 s"),
        ({"begin": 5, "end": 5}, "must be after --begin"),
        ({"begin": float("nan")}, "--begin must be finite"),
        ({"speed": 0}, "--speed must be from"),
        ({"speed": 0.1}, "would last 200 s"),
        ({"follow": "lorry", "centre": 0j}, "--follow or --centre"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(made_up, monkeypatch, settings, message):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    Path("mine.gif").write_text("my work")
    with pytest.raises(InputError, match=message):
        film(made_up("lorry"), **settings)
    assert (sorted(os.listdir()), Path("mine.gif").read_text()) == (["made-up", "mine.gif"], "my work")


def test_an_interrupted_film_leaves_no_file(made_up, monkeypatch):
    def interrupt(frames, time):
        raise KeyboardInterrupt

    monkeypatch.setattr(FilmFrames, "paint", interrupt)
    with pytest.raises(KeyboardInterrupt):
        film(made_up("a"))
    assert not Path("film.gif").exists()
