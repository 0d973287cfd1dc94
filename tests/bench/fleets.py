"""Several batteries with conflicting limits: how many rounds they take, and how that compares with CVXOPT."""
import statistics
import time

import cvxopt
import numpy as np

from harness import Edge, row
from problems import fleet, fleet_for_cvxopt

SEEDS, RACED, LARGEST_RACED = 20, 3, 20


def fleets(edge: Edge) -> None:
    row("batteries + plants", "median rounds", "most rounds", "median ms", "x CVXOPT", "off by kW")
    for batteries, plants in ((2, 1), (5, 5), (10, 10), (50, 50), (99, 1)):
        problems = [fleet(seed, batteries, plants) for seed in range(SEEDS)]
        answers = [edge.solve(problem) for problem in problems]
        ratios, off_kw = [], []
        for problem, answer in list(zip(problems, answers))[:RACED if batteries + plants <= LARGEST_RACED else 0]:
            matrices, began = fleet_for_cvxopt(problem), time.perf_counter()
            theirs = cvxopt.solvers.qp(*matrices, options={"show_progress": False, "reltol": 1e-12, "maxiters": 60})
            ratios.append((time.perf_counter() - began) * 1e6 / answer["solve_us"])
            stored = np.array(theirs["x"]).reshape(batteries + plants, -1)[:batteries]
            off_kw.append(np.abs(np.diff(stored, prepend=0) * 3600 / problem["interval_s"] - answer["battery_kw"]).max())
        rounds = [answer["iterations"] for answer in answers]
        race = (statistics.geometric_mean(ratios), float(max(off_kw))) if ratios else ("", "")
        median_ms = statistics.median(answer["solve_us"] for answer in answers) / 1e3
        row(f"{batteries} + {plants}", statistics.median(rounds), max(rounds), median_ms, *race)
