"""Questions asked to find a row's class, by EC², generalised binary search and in random order.

python benchmarks/diagnosis.py zoo.arff soybean.arff

The files are the UCI Zoo (Forsyth) and Soybean (Michalski and Chilausky) data, in ARFF.
"""

import sys
import time
from pathlib import Path

import numpy as np

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import EquivalenceClasses, VersionSpace

ORDERS = 100


def read_arff(path):
    """The table, with "?" for a missing cell, and the classes. Zoo's column of names is no question."""
    header, _, body = Path(path).read_text().lower().partition("@data")
    lines = (line.strip() for line in body.splitlines())
    cells = np.char.strip([line.split(",") for line in lines if line and not line.startswith("%")])
    return cells[:, int("@attribute animal" in header) : -1], cells[:, -1]


def questions(table, classes, row, order, wildcards):
    """How far down `order` it takes to leave one class, and whether that ever happens.

    This is the one stopping rule for every policy. An order that never gets there stops as soon as it has
    ruled out all the rows that it ever will.
    """
    fits = table[:, order] == table[row, order]
    if wildcards:
        fits |= (table[:, order] == "?") | (table[row, order] == "?")
    left = np.logical_and.accumulate(np.c_[np.ones(len(table), bool), fits], axis=1)
    rivals = left[classes != classes[row]].sum(axis=0)
    sizes = left.sum(axis=0)
    return (int(rivals.argmin()), True) if rivals[-1] == 0 else (int(sizes.argmin()), False)


def greedy(objective, table, classes, wildcards=False):
    """Each row's number of questions, and whether its class was found."""
    problem, policy = adasub.Problem(objective, Cardinality(objective.n)), adasub.Greedy(fill=False)
    cases = with_blanks(table) if wildcards else table
    orders = (adasub.replay(problem, case, policy=policy).items for case in cases)
    return np.array([questions(table, classes, row, order, wildcards) for row, order in enumerate(orders)])


def at_random(table, classes, wildcards=False, orders=ORDERS):
    rng = np.random.default_rng(0)
    cases = np.repeat(np.arange(len(table)), orders)
    return np.array([questions(table, classes, r, rng.permutation(table.shape[1]), wildcards) for r in cases])


def with_blanks(table):
    return np.where(table == "?", None, table)


def main(paths):
    print("| Data | Missing cells | Policy | Mean questions | Most | Class found | ms a case |")
    print("|---|---|---|---|---|---|---|")
    for path in paths:
        table, classes = read_arff(path)
        for wildcards in (False, True) if (table == "?").any() else (False,):
            cells = with_blanks(table) if wildcards else table
            treatment = "wildcards" if wildcards else "an answer" if (table == "?").any() else "none"
            objectives = {"EC²": EquivalenceClasses(cells, classes), "Binary search": VersionSpace(cells)}
            results = {}
            for name, objective in objectives.items():
                adasub.replay(adasub.Problem(objective, Cardinality(1)), cells[0])  # compile
                start = time.perf_counter()
                found = greedy(objective, table, classes, wildcards)
                results[name] = found, f"{1000 * (time.perf_counter() - start) / len(table):.1f}"
            results["Random order"] = at_random(table, classes, wildcards), ""
            for name, (found, took) in results.items():
                counts = f"{found[:, 0].mean():.2f} | {found[:, 0].max()} | {found[:, 1].mean():.1%}"
                print(f"| {Path(path).stem.title()} | {treatment} | {name} | {counts} | {took} |")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
