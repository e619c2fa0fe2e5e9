"""SciPy and scikit-image as contestants. Run by ../contestants/programs.js."""

import os
import sys

import numpy as np

os.chdir(sys.argv[-1])
rows, columns, _, size, views, detectors = np.loadtxt("sizes.txt", dtype=np.int64)
b = np.fromfile("b.f64")


def scipy_pass():
    """The two products of one simultaneous iteration. The result is Aᵀ(b − Ax), and x stays a vector of zeros."""
    from scipy.sparse import csr_matrix

    arrays = np.fromfile("data.f64"), np.fromfile("indices.i32", np.int32), np.fromfile("indptr.u32", np.int32)
    matrix, x = csr_matrix(arrays, shape=(rows, columns)), np.zeros(columns)
    return lambda _: matrix.T @ (b - matrix @ x)


def skimage_pass():
    """Its detector is as wide as its image, so it gets the middle of ours, which holds the whole phantom."""
    from skimage.transform import iradon_sart

    margin = (detectors - size) // 2
    sinogram = b.reshape(views, detectors)[:, margin : margin + size].T.copy()
    angles = np.arange(views) * 180 / views
    return lambda x: iradon_sart(sinogram, angles, image=x.reshape(size, size)).ravel()


one_pass = {"scipy": scipy_pass, "skimage": skimage_pass}[sys.argv[1]]()
x = np.zeros(columns)
print("ok", flush=True)
for line in sys.stdin:
    if line == "pass\n":
        x = one_pass(x)
    elif line == "reset\n":
        x = np.zeros(columns)
    else:
        x.tofile("x.f64")
    print("ok", flush=True)
