"""Print a digest of what the integer kernels make, to compare CPUs: python -m tests.methods.digests"""

import hashlib

import numpy as np

import vidinterp

if __name__ == "__main__":
    plane = np.random.default_rng(0).integers(0, 256, (48, 72), np.uint8)
    for method, size in (("median", (192, 108)), ("neural", (192, 108)), ("lanczos", (50, 31))):
        print(method, hashlib.sha256(vidinterp.resize(plane, size, method)).hexdigest(), flush=True)
