"""The least bill of each problem in a file of JSON lines, by HiGHS. It shares no code with the product.

Usage: highs_bill.py FILE. For each it prints the linear program's cost, its seconds, and the cost when no store may charge and
discharge at once. That is the MILP's where the linear program does so.
"""
import json
import sys
import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp


class Program:
    def __init__(self):
        self.columns, self.entries, self.sides = [], [], []

    def variable(self, cost, low, high, whole=False):
        self.columns.append((cost, low, high, whole))
        return len(self.columns) - 1

    def require(self, terms, low, high):
        self.entries += [(weight, len(self.sides), column) for column, weight in terms]
        self.sides.append((low, high))

    def solve(self):
        cost, low, high, whole = np.array(self.columns).T
        weights, rows, columns = zip(*self.entries)
        matrix = sparse.csr_matrix((weights, (rows, columns)), shape=(len(self.sides), len(cost)))
        least, most = np.array(self.sides).T
        if whole.any():
            return milp(cost, constraints=LinearConstraint(matrix, least, most), integrality=whole, bounds=Bounds(low, high)), 0
        equal = least == most
        arguments = (cost, matrix[~equal], most[~equal], matrix[equal], most[equal], np.column_stack([low, high]))
        started = time.perf_counter()
        return linprog(*arguments, method="highs"), time.perf_counter() - started


def build(problem, one_way):
    program, moves = Program(), []
    over_paid = program.variable(problem["PeakPerKw"], 0, np.inf)
    energies = [program.variable(0, store["StartKwh"], store["StartKwh"]) for store in problem["Stores"]]
    for j, step in enumerate(problem["Steps"]):
        hours = step["Hours"]
        bought = program.variable(hours * step["ImportPrice"], 0, step["MaxKw"])
        sold = program.variable(-hours * step["ExportPrice"], 0, -step["MinKw"])
        balance = [(bought, 1), (sold, -1), (program.variable(0, 0, step["CurtailableKw"]), -1)]
        for k, store in enumerate(problem["Stores"]):
            room, gain, loss = store["Steps"][j], hours * store["Efficiency"], hours / store["Efficiency"]
            charge = program.variable(-gain * store["LeftoverPerKwh"], 0, room["MaxKw"])
            discharge = program.variable(hours * store["WearPerKwh"] + loss * store["LeftoverPerKwh"], 0, -room["MinKw"])
            energy = program.variable(0, room["MinKwh"], room["MaxKwh"])
            program.require([(energy, 1), (energies[k], -1), (charge, -gain), (discharge, loss)], 0, 0)
            energies[k] = energy
            balance += [(charge, -1), (discharge, 1)]
            moves.append((charge, discharge))
            if one_way:
                charging = program.variable(0, 0, 1, whole=True)
                program.require([(charge, 1), (charging, -room["MaxKw"])], -np.inf, 0)
                program.require([(discharge, 1), (charging, -room["MinKw"])], -np.inf, -room["MinKw"])
        program.require(balance, step["NetKw"], step["NetKw"])
        if step["CountsForPeak"]:
            program.require([(bought, 1), (over_paid, -1)], -np.inf, problem["PaidPeakKw"])
    return program, moves


with open(sys.argv[1]) as lines:
    for problem in map(json.loads, lines):
        program, moves = build(problem, one_way=False)
        linear, seconds = program.solve()
        burns = any(min(linear.x[charge], linear.x[discharge]) > 1e-6 for charge, discharge in moves)
        exact = build(problem, one_way=True)[0].solve()[0] if burns else linear
        print(linear.fun, seconds, exact.fun, flush=True)
