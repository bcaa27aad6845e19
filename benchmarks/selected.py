"""`predict` on selections after an edit, against a small cluster spec.

python benchmarks/selected.py
"""

import shlex
import tempfile
from pathlib import Path

from timing import FIGURE_1, RESERVE, ROOT, measure, report

import reservecli


def main():
    spec = reservecli.fit(ROOT / "sample_data/triangles.csv", by="line", model="selected")[0]
    declared = shlex.quote(str(ROOT / "configs/selected.yaml"))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "edited.yaml").write_text(spec.text.replace("average: volume", "last: 5"))
        edited = shlex.quote(str(path))
        commands = {
            "Figure 1": FIGURE_1,
            "Selections, edited": f"{RESERVE} predict {edited}",
            "Selections, with quantiles": f"{RESERVE} predict {edited} --quantiles 0.75,0.995",
            "Selections that refit our model": f"{RESERVE} predict {declared}",
        }
        costs = measure(commands)
    names = list(commands)[1:]
    report(costs, [(name, "Figure 1", target) for name, target in zip(names, (1.5, 1.5, 3), strict=True)])


if __name__ == "__main__":
    main()
