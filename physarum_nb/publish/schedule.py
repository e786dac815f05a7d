"""Run notebooks side by side, so that no core is idle and none is asked for twice.

Each notebook starts with one core. Once none is left waiting, the cores that fall free go to
those still running, whose next `simulate` or `sweep` takes them up. So the notebooks that can use
many cores start last, and fill the end of the build.
"""

import time
from pathlib import Path

import joblib

from .._compile import warm_up
from .notebooks import Job

_QUIET_SECONDS = 30.0  # How long a notebook runs between two signs of life.


def share(cores: int, jobs: list[Job]) -> list[int]:
    """One core for each job. Spare cores go to the parallel ones, if there are any."""
    takers = [index for index, job in enumerate(jobs) if job.parallel] or range(len(jobs))
    shares = [1] * len(jobs)
    for turn in range(cores - len(jobs)):
        shares[takers[turn % len(takers)]] += 1
    return shares


def run_all(jobs: list[Job], scratch: Path, at_once: int | None, time_limit: float) -> None:
    """Run the jobs that are out of date. The first failure stops the rest."""
    waiting = [job for job in jobs if not job.is_current()]
    waiting.sort(key=lambda job: (job.alone, job.parallel))
    running: dict[Job, float] = {}  # With the time of its next sign of life.
    cores = joblib.cpu_count()

    def say(job: Job, news: str) -> None:
        done = len(jobs) - len(waiting) - len(running)
        print(f"[{done}/{len(jobs)}] {job.name}: {news}", flush=True)

    for job in jobs:
        if job not in waiting:
            say(job, "unchanged")
    if sum(job.uses_solvers for job in waiting) > 1 and warm_up.is_due():
        print("Compiling the solvers, once", flush=True)
        warm_up.warm_up()
    try:
        while waiting or running:
            while waiting and len(running) < (1 if waiting[0].alone else at_once or cores):
                job = waiting.pop(0)
                job.start(scratch)
                running[job] = _QUIET_SECONDS
                say(job, "running")
            for job, allowed in zip(running, share(cores, list(running)), strict=True):
                job.allow(allowed)
            time.sleep(0.05)
            for job in list(running):
                if job.finish():
                    del running[job]
                    say(job, f"done in {job.seconds:.0f} s")
                elif job.seconds > time_limit:
                    raise job.failure(f"passed its --timeout of {time_limit:g} s")
                elif job.seconds > running[job]:
                    running[job] += _QUIET_SECONDS
                    say(job, f"still at work after {job.seconds:.0f} s{job.whereabouts()}")
    finally:
        for job in running:
            job.stop()
