"""Selector's sample route on patches of scikit-learn's two photographs, beside MiniBatchKMeans. Needs Pillow.

python benchmarks/patches.py
"""

import numpy as np
from sklearn.cluster import MiniBatchKMeans
from sklearn.datasets import load_sample_image
from sklearn.feature_extraction.image import extract_patches_2d
from sklearn.metrics import pairwise_distances_argmin_min as nearest

import adasub

COUNT, K = 100_000, 100


def main():
    for name in "china.jpg", "flower.jpg":
        image = load_sample_image(name).astype(np.float32) / 255
        x = extract_patches_2d(image, (4, 4), max_patches=COUNT, random_state=0).reshape(COUNT, -1)
        centres = MiniBatchKMeans(K, random_state=0).fit(x).cluster_centers_
        choices = adasub.Selector(K).fit(x).indices_, nearest(centres, x)[0]
        ours, theirs = (np.mean(nearest(x, x[picks])[1] ** 2) for picks in choices)
        print(f"{name}: a mean squared distance of {ours:.4f}, and {theirs:.4f} by MiniBatchKMeans")


if __name__ == "__main__":
    main()
