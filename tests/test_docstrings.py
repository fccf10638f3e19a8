"""Every public name says what it takes and gives, and its example runs."""

import doctest
import inspect
import shutil
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from numpydoc.docscrape import NumpyDocString
from worlds import Habits, walk

import weberlaw as wl
from weberlaw.formats.movies import write_video
from weberlaw.simulation.pictures import draw_frames


def public_things():
    for name in wl.__all__:
        thing = getattr(wl, name)
        yield name, thing
        if not inspect.isclass(thing):
            continue
        own = [kind for kind in reversed(thing.__mro__) if kind.__module__.startswith("weberlaw")]
        for member, value in {name: value for kind in own for name, value in vars(kind).items()}.items():
            if not member.startswith("_") and (
                inspect.isroutine(value) or isinstance(value, property | cached_property)
            ):
                yield f"{name}.{member}", getattr(thing, member)


THINGS = dict(public_things())
CALLABLES = [name for name, thing in THINGS.items() if callable(thing)]


def names_in(*sections):
    return {name.strip(" *\\") for section in sections for entry in section for name in entry.name.split(",")}


@pytest.mark.parametrize("name", list(THINGS))
def test_the_docstring_is_whole(name):
    thing = THINGS[name]
    text = NumpyDocString(inspect.getdoc(thing) or "")
    assert text["Summary"]
    if name not in CALLABLES:
        return
    assert text["Examples"]
    if thing is wl.InputError or inspect.isabstract(thing):
        return
    signature = inspect.signature(thing)
    parameters = {name for name in signature.parameters if name != "self" and not name.startswith("_")}
    if inspect.isclass(thing) and not text["Parameters"]:  # a result, which users read rather than make
        assert text["Attributes"]
        return
    assert parameters == names_in(text["Parameters"])
    if not inspect.isclass(thing) and signature.return_annotation not in (None, "None"):
        assert text["Returns"]


@pytest.fixture(scope="module")
def simulated_files(tmp_path_factory):
    """The files that examples may name."""
    folder = tmp_path_factory.mktemp("examples")
    tracks = walk(Habits(sigma=20, others=40), 0, ants=20, minutes=6)
    tracks[["x_mm", "y_mm"]] = 150 + (tracks[["x_mm", "y_mm"]] - 150) * 145 / 150
    tracks.assign(n_ants=1).to_csv(folder / "tracks.csv", index=False)
    events = wl.events(folder / "tracks.csv", arena="circle:150,150,145", out=folder / "events.csv")
    wl.fit(events, law="weber").save(folder / "posterior.nc")
    left = np.arange(10, 100, 10)
    counts = pd.DataFrame({"L": left, "R": 100 - left, "n_left": left, "n_right": 100 - left})
    counts.to_csv(folder / "choices.csv", index=False)
    filmed = tracks[tracks["time_s"] < 40]
    heading = np.arctan2(*filmed.groupby("id")[["y_mm", "x_mm"]].diff().fillna(1).to_numpy().T)
    write_video(
        folder / "ants.mp4", draw_frames(filmed.assign(heading_rad=heading), (480, 480), 0.625, seed=0), 10
    )
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLABLES)
def test_the_example_runs(name, simulated_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(simulated_files, tmp_path / "here"))
    names = {"wl": wl, "np": np, "pd": pd}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(THINGS[name]), names, name, None, None)
    printed = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example, out=printed.append)
    assert attempted and not failed, "".join(printed)
