"""The order of notebooks and their cores, with stand-ins that finish after a number of polls."""

from types import SimpleNamespace

import pytest

from physarum_nb.publish import schedule


class Job:
    def __init__(self, log, name, polls, alone=False, parallel=False):
        self.log, self.name, self.polls = log, name, polls
        self.alone, self.parallel, self.uses_solvers = alone, parallel, True
        self.seconds, self.cores = 0, []

    def is_current(self):
        return not self.polls

    def allow(self, cores):
        if self.cores[-1:] != [cores]:
            self.cores.append(cores)

    def start(self, scratch):
        self.log.append(self.name)

    def finish(self):
        self.polls -= 1
        if not self.polls:
            self.log.append(f"{self.name} ends")
        return not self.polls


def test_parallel_notebooks_start_last_and_take_the_cores_that_fall_free(monkeypatch, capsys):
    log = []
    monkeypatch.setattr(schedule.joblib, "cpu_count", lambda: 2)
    compiler = SimpleNamespace(is_due=lambda: True, warm_up=lambda: log.append("compile"))
    monkeypatch.setattr(schedule, "warm_up", compiler)
    speed, long = Job(log, "speed", 1, alone=True), Job(log, "long", 4, parallel=True)
    a, b = Job(log, "a", 1), Job(log, "b", 3)
    schedule.run_all([speed, long, Job(log, "kept", 0), a, b], "scratch", None, 60)
    assert ", ".join(log) == "compile, a, b, a ends, long, b ends, long ends, speed, speed ends"
    assert (a.cores, b.cores, long.cores, speed.cores) == ([1], [1], [1, 2], [2])
    lines = capsys.readouterr().out.splitlines()
    assert [line[:5] for line in lines if "done" in line] == ["[2/5]", "[3/5]", "[4/5]", "[5/5]"]


@pytest.mark.parametrize(
    ("cores", "parallel", "shares"),
    [(8, [0, 1, 1], [1, 4, 3]), (3, [0, 0], [2, 1]), (2, [0, 0, 1], [1, 1, 1])],
)
def test_every_core_is_given_once(cores, parallel, shares):
    assert schedule.share(cores, [SimpleNamespace(parallel=p) for p in parallel]) == shares
