"""The nearness of items to points, as blocked matrix products in the vectors' own precision.

Each product is summed in one order, which BLAS does not promise. So an entry has the same bits
whether it is stored, mirrored or worked out again, and ties break the same way.
"""

from threading import get_ident
from typing import NamedTuple

import numpy as np

from adasub.objectives.subsets.points import Points, some
from adasub.runtime.compiled import inline, kernel, vectorized_as
from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.lanes import (
    LINE,
    WIDTH,
    add_scaled,
    aligned,
    empty_line,
    load,
    load_like,
    load_line,
    multiply_add,
    smaller,
    store,
)
from adasub.runtime.progress import task
from adasub.runtime.threads import in_slices

BLOCK = 96
"""The items that a thread compares with every point at a time."""

STRIPE = 48
"""The points that it compares with those at a time: a multiple of six, as many as fill AVX2's registers."""


@kernel
class OutputMatrix(NamedTuple):
    """A matrix to write, in one precision or the other. Where both are empty, nothing is kept."""

    singles: Array
    doubles: Floats

    @staticmethod
    def over(matrix: Array) -> "OutputMatrix":
        if matrix.dtype == np.float32:
            return OutputMatrix(matrix, np.empty((0, 0)))
        return OutputMatrix(np.empty((0, 0), np.float32), matrix)


@kernel
class ProductBuffers(NamedTuple):
    """One thread's room to work in."""

    panels: Array  # the items' vectors, a cache line of items to each coordinate: (panels, d, line)
    scales: Floats
    offsets: Floats
    tile: Array  # (STRIPE, items)
    lows: Floats  # lanes of the least entries so far

    @staticmethod
    def of(items: Points, most: int) -> "ProductBuffers":
        kind, depth = items.vectors.dtype, items.vectors.shape[1]
        line = LINE // kind.itemsize
        panels, tile = aligned(most // line, depth, line, dtype=kind), aligned(STRIPE, most, dtype=kind)
        return ProductBuffers(panels, aligned(most), aligned(most), tile, np.zeros(WIDTH))


def _fill_whole_rows(
    products: "Products", chosen: Ints, buffers: ProductBuffers, out: OutputMatrix, row: int, mirror: bool
) -> None:
    first = row if mirror else 0
    items, points = some(products.items, chosen), some(products.points, np.s_[first:])
    tile = np.zeros((len(chosen), len(points.vectors)), items.vectors.dtype)
    for ours, theirs in zip(items.vectors.T, points.vectors.T, strict=True):
        tile = multiply_add(ours[:, None], theirs, tile)
    scaled = tile * np.outer(items.scales, points.scales)
    near = smaller(scaled + scaled - np.add.outer(items.offsets, points.offsets), 0.0)
    buffers.lows[0] = near.min(initial=buffers.lows[0])
    for matrix in filter(len, out):
        matrix[row : row + len(chosen), first:] = near.astype(tile.dtype)
        if mirror:
            matrix[first:, row : row + len(chosen)] = near.astype(tile.dtype).T


@kernel
class Products(NamedTuple):
    items: Points
    points: Points

    @vectorized_as(_fill_whole_rows)
    def fill_rows(
        self, chosen: Ints, buffers: ProductBuffers, out: OutputMatrix, row: int, mirror: bool
    ) -> None:
        """Write the chosen items' rows, from `row` on.

        With `mirror`, the items are the points from that number on. Their columns are written too, and
        the points before them are left to the calls for those.
        """
        used = _pack(self.items, chosen, buffers)
        for top in range(row if mirror else 0, len(self.points.vectors), STRIPE):
            count = min(STRIPE, len(self.points.vectors) - top)
            _multiply(self.points.vectors, top, count, buffers, used)
            _finish(self.points, top, count, buffers, used)
            if len(out.singles):
                _copy(buffers.tile, count, len(chosen), out.singles, row, top, mirror)
            elif len(out.doubles):
                _copy(buffers.tile, count, len(chosen), out.doubles, row, top, mirror)


@inline
def _pack(items: Points, chosen: Ints, buffers: ProductBuffers) -> int:
    """Lay the items out in panels, and count those. The last item is repeated to fill its panel."""
    line = buffers.panels.shape[2]
    used = (len(chosen) + line - 1) // line
    for place in range(used * line):
        item = chosen[min(place, len(chosen) - 1)]
        panel, lane = buffers.panels[place // line], place % line
        buffers.scales[place], buffers.offsets[place] = items.scales[item], items.offsets[item]
        for k in range(len(panel)):
            panel[k, lane] = items.vectors[item, k]
    return int(used)


@inline
def _multiply(vectors: Array, top: int, count: int, buffers: ProductBuffers, used: int) -> None:
    """Fill the tile with the products of these points and the panels. Points past the end repeat the last."""
    depth, line, width = vectors.shape[1], buffers.panels.shape[2], buffers.tile.shape[1]
    last = top + count - 1
    for panel in range(used):
        for row in range(0, count, 6):
            at = top + row
            a, b, c = at * depth, min(at + 1, last) * depth, min(at + 2, last) * depth
            d, e, f = min(at + 3, last) * depth, min(at + 4, last) * depth, min(at + 5, last) * depth
            sa = sb = sc = sd = se = sf = empty_line(vectors)
            for k in range(depth):
                y = load_line(buffers.panels, (panel * depth + k) * line)
                sa = add_scaled(sa, y, vectors, a + k)
                sb = add_scaled(sb, y, vectors, b + k)
                sc = add_scaled(sc, y, vectors, c + k)
                sd = add_scaled(sd, y, vectors, d + k)
                se = add_scaled(se, y, vectors, e + k)
                sf = add_scaled(sf, y, vectors, f + k)
            for step, sums in ((0, sa), (1, sb), (2, sc), (3, sd), (4, se), (5, sf)):
                store(buffers.tile, (row + step) * width + panel * line, sums)


@inline
def _finish(points: Points, top: int, count: int, buffers: ProductBuffers, used: int) -> None:
    """Turn the tile's products into nearness."""
    lows = load(buffers.lows, 0)
    for row in range(count):
        scale, offset = load_like(points.scales, top + row, 0.0), load_like(points.offsets, top + row, 0.0)
        for place in range(0, used * buffers.panels.shape[2], WIDTH):
            at = row * buffers.tile.shape[1] + place
            product = load(buffers.tile, at) * (load(buffers.scales, place) * scale)
            near = smaller(product + product - (load(buffers.offsets, place) + offset), 0.0)
            store(buffers.tile, at, near)
            lows = smaller(lows, near)
    store(buffers.lows, 0, lows)


@inline
def _copy(tile: Array, points: int, items: int, out: Array, row: int, top: int, mirror: bool) -> None:
    for item in range(items):
        into = out[row + item, top:]
        for point in range(points):
            into[point] = tile[point, item]
    for point in range(points if mirror else 0):
        into, products = out[top + point, row:], tile[point]
        for item in range(items):
            into[item] = products[item]


def compare_all(products: Products, out: Array) -> float:
    """Work out every entry, keep them unless `out` is empty, and return the least or else 0."""
    items = np.arange(len(products.items.vectors), dtype=np.int32)
    mirror, sheet, caller = products.items is products.points, OutputMatrix.over(out), get_ident()
    lows = [0.0]
    with task("Comparing", 1) as report:

        def work(part: slice) -> None:
            buffers = ProductBuffers.of(products.items, BLOCK)
            products.fill_rows(items[part], buffers, sheet, part.start, mirror)
            lows.append(buffers.lows.min())
            if get_ident() == caller:
                report(1 - (1 - part.stop / len(items)) ** (2 if mirror else 1))

        in_slices(work, len(items), products.points.vectors.size / WIDTH, BLOCK)
    return float(out.dtype.type(min(lows)))
