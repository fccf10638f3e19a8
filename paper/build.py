"""Runs the simulated experiments and typesets the manuscript. Needs the ``paper`` extra."""

import argparse
import json
import shutil
from pathlib import Path

import experiments
import typst
from figures import draw_all
from quantities import quantities

HERE = Path(__file__).parent
FULL, QUICK = experiments.Size(ants=200, minutes=60), experiments.Size(ants=200, minutes=12)


def typeset(results: experiments.Results, out: Path) -> Path:
    draw_all(results, out)
    numbers = {**quantities(results), "quick": results.size != FULL}
    (out / "numbers.json").write_text(json.dumps(numbers, indent=1))
    source = out / "typeset.typ"
    shutil.copyfile(HERE / "manuscript.typ", source)
    typst.compile(source, output=out / "manuscript.pdf")
    return out / "manuscript.pdf"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short trials, to check that the build works")
    parser.add_argument("--out", type=Path, default=HERE / "out")
    arguments = parser.parse_args()
    print(typeset(experiments.run(QUICK if arguments.quick else FULL, arguments.out), arguments.out))
