"""The ridge of a likelihood: where the other coordinates have their maximum as one is moved."""

from mutrate.stats.fitting.family import Point

FARTHEST_EXTRAPOLATION = 3.0  # in coordinates; the ridge bends, so a line is followed no further


class Ridge:
    """The points of the ridge that are known so far, from which the next search starts."""

    def __init__(self, mode: float, others: Point, tangent: Point | None = None) -> None:
        """`tangent` is the slope of the other coordinates at the mode, if it is known."""
        self._mode = mode
        self._points = {mode: others}
        self._tangent = tangent or (0.0,) * len(others)

    def record(self, t: float, others: Point) -> None:
        """Remember that the other coordinates have their maximum here when this one is t."""
        self._points[t] = others

    def predict(self, t: float, farthest: float = FARTHEST_EXTRAPOLATION) -> Point:
        """Return the other coordinates at t, on the line through the two nearest known points."""
        # The two sides of a mode can follow different ridges.
        same_side = [s for s in self._points if (s - self._mode) * (t - self._mode) >= 0]
        nearest, *farther = sorted(same_side, key=lambda s: abs(s - t))
        slopes = self._tangent
        if farther:
            pairs = zip(self._points[nearest], self._points[farther[0]], strict=True)
            slopes = tuple((far - near) / (farther[0] - nearest) for near, far in pairs)

        predicted = []
        for coordinate, slope in zip(self._points[nearest], slopes, strict=True):
            move = slope * (t - nearest)
            move = min(max(move, -farthest), farthest)
            predicted.append(coordinate + move)
        return tuple(predicted)
