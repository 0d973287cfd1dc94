"""Seeded coordination problems of any size, and the same problems in CVXOPT's sparse form."""
import math
import random
from typing import Any

import cvxopt

Problem = dict[str, Any]


def generate(days: int = 1, batteries: int = 1, plants: int = 1, seed: int = 1) -> Problem:
    """Sunny days on which the plan leaves more than the batteries can take, so that every limit has its turn."""
    draw, hours = random.Random(seed), [j / 12 for j in range(288 * days)]
    sun = [max(0.0, -math.cos(math.pi * hour / 12)) for hour in hours]
    target = [batteries * (45 * math.sin(math.pi * hour / 12) + draw.gauss(0, 8)) for hour in hours]
    return {
        "interval_s": 300, "deviation_weight": 1000, "target_kw": [kw - 3 * plants for kw in target],
        "batteries": [{
            "capacity_kwh": draw.uniform(450, 650), "soc_pct": draw.uniform(25, 35), "charge_kw": 720, "discharge_kw": 720,
            "wear_weight": 0 if batteries == 1 else draw.uniform(0.001, 0.003),
            "soc_min_pct": [10] * len(hours), "soc_max_pct": [90] * len(hours)} for _ in range(batteries)],
        "pvs": [{"curtail_weight": draw.uniform(0.5, 2), "available_kw": [13 * share * draw.uniform(0.7, 1) for share in sun]}
                for _ in range(plants)]}


def fleet(seed: int, batteries: int, plants: int) -> Problem:
    """Batteries of all sizes, some with a falling ceiling or a small converter, under a plan that most often cannot be met."""
    draw, problem = random.Random(seed), generate(1, batteries, plants, seed)
    for battery in problem["batteries"]:
        kwh, rate = math.exp(draw.uniform(2.5, 6)), draw.choice((0.1, 0.5, 1))
        battery.update(capacity_kwh=kwh, soc_pct=draw.uniform(15, 85), charge_kw=rate * kwh, discharge_kw=rate * kwh, wear_weight=1 / kwh)
        battery["soc_max_pct"] = [90] * 200 + [draw.choice((50, 90))] * 88
    total_kwh = sum(battery["capacity_kwh"] for battery in problem["batteries"])
    bias = draw.choice((0, 0.02, -0.02, 0.08, -0.08, 0.3, -0.3))
    problem["target_kw"] = [((kw + 3 * plants) / batteries / 550 + bias) * total_kwh - 3 * plants for kw in problem["target_kw"]]
    return problem


def fleet_for_cvxopt(problem: Problem) -> list[Any]:
    """The variables are each battery's stored energy and each plant's power, n of each. There are no equalities."""
    n, batteries, plants = len(problem["target_kw"]), problem["batteries"], problem["pvs"]
    size = n * (len(batteries) + len(plants))
    blocks = [cvxopt.spmatrix(1.0, range(n), range(at, at + n), (n, size)) for at in range(0, size, n)]
    rise = cvxopt.spmatrix(1.0, range(n), range(n)) - cvxopt.spmatrix(1.0, range(1, n), range(n - 1), (n, n))
    costs, rows, limits, drawn = [], [], [], cvxopt.spmatrix([], [], [], (n, size))
    for battery, stored in zip(batteries, blocks):
        power = rise * stored * (3600 / problem["interval_s"])
        drawn += power
        costs.append((2 * battery["wear_weight"], power, [0] * n))
        rows += [power, -power, stored, -stored]
        limits += [battery["charge_kw"]] * n + [battery["discharge_kw"]] * n + stored_limits(battery)
    for plant, power in zip(plants, blocks[len(batteries):]):
        drawn -= power
        costs.append((2 * plant["curtail_weight"], power, plant["available_kw"]))
        rows += [power, -power]
        limits += plant["available_kw"] + [0] * n
    costs.append((2 * problem["deviation_weight"], drawn, problem["target_kw"]))
    return [*quadratic(costs), cvxopt.sparse(rows), cvxopt.matrix(limits, tc="d")]


def stored_limits(battery: Problem) -> list[float]:
    return [sign * (pct - battery["soc_pct"]) * battery["capacity_kwh"] / 100
            for sign, key in ((1, "soc_max_pct"), (-1, "soc_min_pct")) for pct in battery[key]]


def quadratic(costs: list[tuple[float, Any, list[float]]]) -> tuple[Any, Any]:
    """The curvature and the slope of a sum of weight / 2 |rows x - aim|^2."""
    curvature, slope = zip(*((weight * rows.T * rows, -weight * rows.T * cvxopt.matrix(aim, tc="d")) for weight, rows, aim in costs))
    return sum(curvature[1:], curvature[0]), sum(slope[1:], slope[0])


def for_cvxopt(problem: Problem) -> list[Any]:
    """One battery and one plant. The variables are battery power, PV power, deviation and stored energy: n of each."""
    (battery,), (plant,), n = problem["batteries"], problem["pvs"], len(problem["target_kw"])
    available, weight, kwh_per_pct = plant["available_kw"], plant["curtail_weight"], battery["capacity_kwh"] / 100
    curvature = [2.0 * value for value in (battery["wear_weight"], weight, problem["deviation_weight"], 0) for _ in range(n)]
    slope = [0.0] * n + [-2.0 * weight * kw for kw in available] + [0.0] * (2 * n)

    bounded = [*range(2 * n), *range(3 * n, 4 * n)]
    upper = [battery["charge_kw"]] * n + available + [pct * kwh_per_pct for pct in battery["soc_max_pct"]]
    lower = [-battery["discharge_kw"]] * n + [0] * n + [pct * kwh_per_pct for pct in battery["soc_min_pct"]]
    bounds = cvxopt.spmatrix([1.0] * (3 * n) + [-1.0] * (3 * n), range(6 * n), bounded * 2, (6 * n, 4 * n))

    terms = [(value, j, block * n + j) for j in range(n) for block, value in enumerate((1.0, -1.0, -1.0))]
    terms += [(value, n + j, at) for j in range(n) for value, at in ((1.0, 3 * n + j), (-problem["interval_s"] / 3600, j))]
    terms += [(-1.0, n + j, 3 * n + j - 1) for j in range(1, n)]
    sums = problem["target_kw"] + [battery["soc_pct"] * kwh_per_pct] + [0] * (n - 1)
    return [cvxopt.spdiag(curvature), cvxopt.matrix(slope), bounds, cvxopt.matrix(upper + [-value for value in lower], tc="d"),
            cvxopt.spmatrix(*zip(*terms), (2 * n, 4 * n)), cvxopt.matrix(sums, tc="d")]


def condensed(problem: Problem) -> list[Any]:
    """The same without wear, with battery power and deviation eliminated by hand: stored energy and PV power, and no equalities."""
    (battery,), (plant,), n = problem["batteries"], problem["pvs"], len(problem["target_kw"])
    stored, pv = (cvxopt.spmatrix(1.0, range(n), range(at, at + n), (n, 2 * n)) for at in (0, n))
    power = (stored - cvxopt.spmatrix(1.0, range(1, n), range(n - 1), (n, 2 * n))) * (3600 / problem["interval_s"])
    costs = [(2 * problem["deviation_weight"], power - pv, problem["target_kw"]), (2 * plant["curtail_weight"], pv, plant["available_kw"])]
    limits = [battery["charge_kw"]] * n + [battery["discharge_kw"]] * n + plant["available_kw"] + [0] * n + stored_limits(battery)
    return [*quadratic(costs), cvxopt.sparse([power, -power, pv, -pv, stored, -stored]), cvxopt.matrix(limits, tc="d")]
