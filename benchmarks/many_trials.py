"""Peak memory and the report's size for a study of many tiny trials: three simulated blind ants for 20 s each.

python benchmarks/many_trials.py [TRIALS ...]
"""

import sys
import tempfile
from pathlib import Path

from timing import time_and_memory

import weberlaw as wl


def write_study(folder: Path, trials: int) -> Path:
    dish = wl.World.arena(wl.Arena.circle(150, 150, 150))
    ants = wl.Ants(number=3, law="null", entry_s=0)
    text = '[settings]\narena = "circle:150,150,150"\nskip_robust = true\n'
    for number in range(trials):
        tracks = wl.simulate(dish, ants, minutes=1 / 3, seed=number).tracks()
        tracks.to_csv(folder / f"{number}.csv", index=False, float_format="%.2f")
        text += f'\n[[trial]]\ninput = "{number}.csv"\n'
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def main(counts: list[int]) -> None:
    print("trials  seconds  peak MB  report MB")
    for trials in counts:
        with tempfile.TemporaryDirectory() as name:
            study = write_study(Path(name), trials)
            out = Path(name, "results")
            seconds, peak_mb = time_and_memory("", f"wl.analyze({str(study)!r}, out={str(out)!r}, jobs=1)")
            report_mb = (out / "report.html").stat().st_size / 1e6
        print(f"{trials:6}  {seconds:7.1f}  {peak_mb:7.0f}  {report_mb:9.1f}")


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [6, 150])
