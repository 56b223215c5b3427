"""Users' solvers, well and badly behaved. A `switch` is a file whose presence sets off a fault."""

import contextlib
import copy
import itertools
import multiprocessing
import os
import signal
import sys
import time
from multiprocessing.pool import ThreadPool
from pathlib import Path

import numpy as np


def wander(objective, bounds, budget, seed, spread=1.0):
    print("what a solver prints is harmless")
    while True:
        objective(spread * np.random.uniform(*bounds.T))


def stubborn(objective, bounds, budget, seed):
    for _ in range(3 * budget):
        try:  # noqa: SIM105
            objective(np.full(len(bounds), 1e9))
        except Exception:
            pass


def idle(objective, bounds, budget, seed):
    pass


def faulty(objective, bounds, budget, seed, switch, fault):
    """Fails on the first problem it meets, for as long as the switch is there."""
    path = Path(switch)
    if path.exists() and path.read_text() in ("", str(seed)):
        path.write_text(str(seed))
        if fault.endswith("fork") and not os.fork():
            time.sleep(1000)
        if fault.startswith("segfault"):
            os.kill(os.getpid(), signal.SIGSEGV)
        if fault == "exit":
            os._exit(3)
        if fault == "hang":
            time.sleep(1000)
        raise ZeroDivisionError("on purpose")
    wander(objective, bounds, budget, seed)


def slow(objective, bounds, budget, seed, roster, switch):
    """Signs the roster with its parent's and its own id; waits while the switch is there."""
    Path(roster, f"{os.getppid()}-{os.getpid()}").touch()
    time.sleep(0.02)
    while Path(switch).exists():
        time.sleep(0.02)
    for x in np.random.default_rng(seed).uniform(*bounds.T, (budget, len(bounds))):
        objective(x)


_jobs = itertools.count()


def stalling(objective, bounds, budget, seed, switch, after):
    """Once its process has done so many jobs, it waits while the switch is there."""
    if next(_jobs) >= after:
        while Path(switch).exists():
            time.sleep(0.02)
    objective(_points(bounds, budget, seed))


def killing_its_worker(objective, bounds, budget, seed):
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(1000)


def _points(bounds, count, seed):
    return np.random.default_rng(seed).uniform(*bounds.T, (count, len(bounds)))


def _doubled(x):
    return 2 * x


def calling(objective, bounds, budget, seed, how):
    """Evaluates the points of random search, and more than its budget, in some awkward way."""
    xs = _points(bounds, 4 * budget, seed)
    if how == "through copies":
        for x in xs:
            copy.deepcopy({"problem": objective})["problem"](x)
    elif how == "by populations":
        for population in np.split(xs, [1, 3, 8]):
            values = objective(population)
            assert len(values) == len(population) and np.shape(values) == (len(population),)
            assert values[values.argmin()] == values.min()
    elif how == "from a thread pool":
        ThreadPool(1).map(objective, xs, chunksize=1)
    elif how == "under a bare except":
        for x in itertools.cycle(xs):
            with contextlib.suppress(BaseException):
                objective(x)
    elif how == "and then hanging":
        with contextlib.suppress(BaseException):
            objective(xs)
        time.sleep(1000)
    elif how == "with its own function in workers":
        import joblib

        for x in joblib.Parallel(2)(joblib.delayed(_doubled)(x / 2) for x in xs):
            objective(x)
    else:
        objective(xs[:budget])
        {"and exiting": sys.exit, "and dying": os._exit}[how](3)


_inherited = []


def _through_global(x):
    with contextlib.suppress(Exception):
        return _inherited[-1](x)


def forking(objective, bounds, budget, seed, how):
    _inherited.append(objective)
    objective(bounds[:, 0])
    context = multiprocessing.get_context("fork")
    if how == "awaited on a queue":
        queue = context.Queue()
        context.Process(target=lambda: queue.put(objective(bounds[:, 1]))).start()
        queue.get()
    if how == "sent to joblib":
        import joblib

        joblib.Parallel(2)(joblib.delayed(objective)(x) for x in bounds.T)
    with context.Pool(2) as pool:
        pool.map(objective if how == "pickled" else _through_global, _points(bounds, 40, seed))


def with_nan(objective, bounds, budget, seed):
    for count, x in enumerate(_points(bounds, budget, seed)):
        objective([np.nan, *x[1:]] if count in (0, 3) else x)


def recommending(objective, bounds, budget, seed, point):
    objective(_points(bounds, budget, seed))
    return point


def giving_up(objective, bounds, budget, seed, after, fault="raise"):
    objective(_points(bounds, budget, seed)[:after])
    if objective.remaining and fault == "segfault":
        os.kill(os.getpid(), signal.SIGSEGV)
    if objective.remaining and fault == "hang":
        time.sleep(1000)
    raise ZeroDivisionError("on purpose")


def one_plus_one(objective, bounds, budget, seed, raises):
    rng, step, stalled = np.random.default_rng(seed), 0.1, 0
    best, least = objective.x0, objective(objective.x0)
    while not (raises and stalled > 10):
        x = np.clip(
            best + step * np.ptp(bounds, axis=1) * rng.standard_normal(len(best)), *bounds.T
        )
        if (value := objective(x)) < least:
            best, least, step, stalled = x, value, 1.5 * step, 0
        else:
            step, stalled = 0.9 * step, stalled + 1
    raise RuntimeError("it has stalled")
