"""From preferences to each side's chance of a yes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.conditions.condition import Condition, Numbers

_BLOCK = 2**16
_SUREST = 12.0
"""The largest log-odds, so that no prior is certain."""


class RulePrior:
    """A logistic model, centred so that the `typical` pairs average the base rate's log-odds."""

    def __init__(
        self,
        preferences: Sequence[Condition],
        log_odds: float,
        typical: Callable[[], tuple[Numbers, Numbers]],
    ) -> None:
        self.preferences = preferences
        self._log_odds = log_odds
        self._weights = np.array([preference.rule.weight for preference in preferences], np.float32)
        self._centres = []
        if preferences:
            a, b = typical()
            for preference in preferences:
                degrees = preference.degree(np.append(a, b), np.append(b, a))
                known = degrees[~np.isnan(degrees)]
                self._centres.append(float(known.mean(dtype=np.float64)) if len(known) else 0.5)

    def features(self, a: Numbers, b: Numbers) -> NDArray[np.float32]:
        """Return each preference's centred degree, from each side. Shape (n, 2, preferences)."""
        features = np.empty((len(self.preferences), 2, len(a)), np.float32)
        for start in range(0, len(a), _BLOCK):
            rows = slice(start, start + _BLOCK)
            x, y = a[rows].astype(np.intp), b[rows].astype(np.intp)
            for out, preference, centre in zip(
                features[:, :, rows], self.preferences, self._centres, strict=True
            ):
                out[0] = _centred(preference, x, y, centre)
                out[1] = out[0] if preference.symmetric else _centred(preference, y, x, centre)
        return features.T

    def mutual(self, a: Numbers, b: Numbers) -> NDArray[np.float32]:
        """Return the chance of two yeses, quickly and in single precision. `a` broadcasts to `b`."""
        both, ours, theirs = (np.full(b.shape, start, np.float32) for start in (self._log_odds, 0, 0))
        for preference, weight, centre in zip(self.preferences, self._weights, self._centres, strict=True):
            if preference.symmetric:
                both += weight * _centred(preference, a, b, centre)
            else:
                ours += weight * _centred(preference, a, b, centre)
                theirs += weight * _centred(preference, b, a, centre)
        return np.asarray(_chance(both + ours) * _chance(both + theirs))

    def chances(self, features: NDArray[np.float32]) -> NDArray[np.float64]:
        """Return each side's chance of a yes. Shape (n, 2)."""
        p = np.empty(features.shape[:2])
        for start in range(0, len(p), _BLOCK):
            block = features[start : start + _BLOCK].T
            log_odds = np.full(block.shape[1:], self._log_odds)
            for weight, feature in zip(self._weights, block, strict=True):
                log_odds += weight * feature
            p[start : start + _BLOCK] = _chance(log_odds).T
        return p


def _centred(preference: Condition, a: Numbers, b: Numbers, centre: float) -> NDArray[np.float32]:
    return preference.degree(a, b, unknown=centre) - np.float32(centre)


def _chance(log_odds: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(1 / (1 + np.exp(-log_odds.clip(-_SUREST, _SUREST))))
