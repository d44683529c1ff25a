"""From preferences to each side's chance of a yes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.condition import Condition, Numbers

_BLOCK = 2**16
_SUREST = 12.0
"""The largest log-odds, so that no prior is certain."""


class Prior:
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
                out[0] = preference.degree(x, y) - centre
                out[1] = out[0] if preference.symmetric else preference.degree(y, x) - centre
                out[np.isnan(out)] = 0
        return features.T

    def chances(self, features: NDArray[np.float32]) -> NDArray[np.float64]:
        """Return each side's chance of a yes. Shape (n, 2)."""
        p = np.empty(features.shape[:2])
        for start in range(0, len(p), _BLOCK):
            block = features[start : start + _BLOCK].T
            log_odds = np.full(block.shape[1:], self._log_odds)
            for weight, feature in zip(self._weights, block, strict=True):
                log_odds += weight * feature
            p[start : start + _BLOCK] = (1 / (1 + np.exp(-log_odds.clip(-_SUREST, _SUREST)))).T
        return p
