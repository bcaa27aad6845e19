import subprocess
import sys

from reservecli.errors import InputError
from reservecli.parallel import each

SLEEPERS = """
import time
from reservecli.parallel import each
for _ in each(time.sleep, [0, 60, 60], cores=2):
    print("begun", flush=True)
"""


def halved(number):
    if number % 2:
        raise InputError("is odd.")
    return number // 2


def test_a_failure_takes_its_own_place_and_progress_is_told():
    told = []
    first, failure, last = each(halved, [4, 5, 6], lambda done, total: told.append((done, total)), cores=1)
    assert (first, failure.message, last) == (2, "is odd.", 3)
    assert told == [(1, 3), (2, 3), (3, 3)]


def test_an_unforeseen_failure_stops_no_other_item_and_keeps_its_traceback():
    failure, last = each(halved, [None, 6], cores=2)
    assert "could not finish (TypeError" in failure.message and "in halved" in failure.__notes__[0]
    assert last == 3


def test_the_workers_end_with_a_command_that_is_killed():
    with subprocess.Popen([sys.executable, "-c", SLEEPERS], stdout=subprocess.PIPE) as command:
        assert command.stdout.readline().strip() == b"begun"
        command.kill()
        # The output closes only once every worker has let go of it.
        assert command.communicate(timeout=20)[0] == b""
