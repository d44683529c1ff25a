"""Facility location: choose the few handwritten digits that best stand for all the rest."""

from sklearn.datasets import load_digits
from sklearn.neighbors import KNeighborsClassifier

import adasub

images, digits = load_digits(return_X_y=True)
train, test = slice(0, 1200), slice(1200, None)


def accuracy(rows):
    nearest = KNeighborsClassifier(1).fit(images[rows], digits[rows])
    return nearest.score(images[test], digits[test])


selector = adasub.Selector(30, per_group=3).fit(images[train], groups=digits[train])
print(f"30 chosen images, three of each digit, classify {accuracy(selector.indices_):.0%} of unseen ones.")
print(f"The first 30, also three of each, classify {accuracy(slice(0, 30)):.0%}.")
print(f"Guarantee on the objective: {selector.guarantee_}")
