"""The most spread-out fingerprints, beside RDKit's MaxMinPicker.

    python benchmarks/spread.py FOLDER

The molecules are random joins of BRICS fragments of the NCI sample that comes with RDKit, as Morgan
fingerprints of 2,048 bits. FOLDER keeps them. Each library gets them in its own form, and times are of the
processor. RDKit starts from a random pick, so it is run with three seeds.
"""

import re
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from rdkit import Chem, DataStructs, RDConfig, RDLogger
from rdkit.Chem import BRICS, rdFingerprintGenerator
from rdkit.SimDivFilters.rdSimDivPickers import MaxMinPicker

import adasub

COUNT, BITS = 100_000, 2048


def fingerprints(path):
    if not path.exists():
        RDLogger.DisableLog("rdApp.*")
        lines = (Path(RDConfig.RDDataDir) / "NCI/first_5K.smi").read_text().splitlines()[:2000]
        molecules = filter(None, (Chem.MolFromSmiles(line.split()[0]) for line in lines))
        pieces = ".".join(Chem.MolToSmiles(BRICS.BreakBRICSBonds(each)) for each in molecules).split(".")
        labelled = {re.sub(r"\[\d+\*\]", "[*:1]", piece) for piece in pieces if piece.count("*") == 1}
        ends = list(filter(None, map(Chem.MolFromSmiles, sorted(labelled))))
        morgan, rows = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=BITS), []
        pairs = iter(np.random.default_rng(1).permutation(np.transpose(np.triu_indices(len(ends)))))
        while len(rows) < COUNT:
            with suppress(Chem.MolSanitizeException):
                molecule = Chem.molzip(*(ends[end] for end in next(pairs)))
                Chem.SanitizeMol(molecule)
                rows.append(np.packbits(morgan.GetFingerprintAsNumPy(molecule)))
        np.save(path, rows)
    return np.unpackbits(np.load(path), axis=1)


def least_distance(bits):
    shared = bits.astype(np.float32) @ bits.T.astype(np.float32)
    alike = shared / (shared.diagonal()[:, None] + shared.diagonal() - shared)
    return 1 - np.triu(alike, 1).max()


def measured(pick, *args):
    began = time.process_time()
    picks = list(pick(*args))
    return time.process_time() - began, picks


def ours(bits, k):
    return adasub.Selector(k, objective="spread", metric="tanimoto").fit(bits).indices_


def main():
    bits = fingerprints(Path(sys.argv[1]) / "fingerprints.npy")
    theirs = [
        DataStructs.CreateFromFPSText(np.packbits(row, bitorder="little").tobytes().hex()) for row in bits
    ]
    ours(bits, 300)  # to compile
    print("| Fingerprints | k | Least distance | RDKit's | Seconds | RDKit's |")
    for n, k in (COUNT, 100), (COUNT, 1000):
        seconds, picks = measured(ours, bits[:n], k)
        runs = [measured(MaxMinPicker().LazyBitVectorPick, theirs[:n], n, k, [], seed) for seed in range(3)]
        found = [least_distance(bits[picks]) for _, picks in runs]
        print(
            f"| {n:,} | {k:,} | {least_distance(bits[picks]):.3f} | {min(found):.3f} to {max(found):.3f} "
            f"| {seconds:.2f} | {min(took for took, _ in runs):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
