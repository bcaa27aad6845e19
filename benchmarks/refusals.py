"""How many of the cross-check's random specs the exact method refuses, or is slow on, with four quantiles.

python benchmarks/refusals.py [SMALL LARGE]

SMALL and LARGE are the numbers of specs.
"""

import os
import signal
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from timing import ROOT

FIRST_SEED, SECONDS = 30_000, 10
OUTCOMES = ("Answered", "Impossible", "Refused", f"Over {SECONDS} s")


class Late(BaseException):
    pass


def late(*_):
    raise Late


def outcome(kind, seed):
    import reservecli
    from tests.crosscheck import checks, specs

    spec = getattr(specs, kind)(seed)
    signal.signal(signal.SIGALRM, late)
    signal.alarm(SECONDS)
    try:
        reservecli.predict(spec, quantiles=checks.LEVELS)
        return OUTCOMES[0]
    except reservecli.InputError:
        return OUTCOMES[1]
    except reservecli.AccuracyError:
        return OUTCOMES[2]
    except Late:
        return OUTCOMES[3]
    finally:
        signal.alarm(0)


def main(small=1500, large=500):
    print(f"| Books | {' | '.join(OUTCOMES)} |\n|{' --- |' * (1 + len(OUTCOMES))}")
    with ProcessPoolExecutor() as pool:
        for kind, count in (("small", small), ("large", large)):
            found = Counter(pool.map(outcome, [kind] * count, range(FIRST_SEED, FIRST_SEED + count)))
            print(f"| {count:,} {kind} | {' | '.join(f'{found[each]:,}' for each in OUTCOMES)} |", flush=True)


os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(ROOT))

if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
