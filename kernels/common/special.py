"""SciPy's special functions, callable from kernels.

Each is linked by name rather than by address, which keeps the kernels that call it cacheable.
Cython's trailing `skip_dispatch` argument is always 0.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from .jit import step


def _link(name: str, arguments: int) -> Any:
    # A function with complex or single-precision variants is exported once for each, under a prefix.
    signature = f'"double ({"double, " * arguments}int'
    exported = next(
        key
        for key, capsule in cython_special.__pyx_capi__.items()
        if key.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name and signature in repr(capsule)
    )
    binding.add_symbol(f"wearplan_{name}", get_cython_function_address(cython_special.__name__, exported))
    return types.ExternalFunction(f"wearplan_{name}", types.float64(*[types.float64] * arguments, types.intc))


_gammainc = _link("gammainc", 2)
_gammaincc = _link("gammaincc", 2)
_gammaincinv = _link("gammaincinv", 2)
_gammainccinv = _link("gammainccinv", 2)
_log_ndtr = _link("log_ndtr", 1)
_ndtri_exp = _link("ndtri_exp", 1)


@step
def gamma_cdf(shape: float, x: float) -> float:
    """P(X <= x) for a gamma variable of scale 1."""
    return float(_gammainc(shape, x, 0))


@step
def gamma_sf(shape: float, x: float) -> float:
    """P(X > x) for a gamma variable of scale 1, accurate far into the tail."""
    return float(_gammaincc(shape, x, 0))


@step
def gamma_ppf(shape: float, probability: float) -> float:
    return float(_gammaincinv(shape, probability, 0))


@step
def gamma_isf(shape: float, probability: float) -> float:
    return float(_gammainccinv(shape, probability, 0))


@step
def normal_logcdf(z: float) -> float:
    """log P(Z <= z) for a standard normal variable."""
    return float(_log_ndtr(z, 0))


@step
def normal_logcdf_inverse(log_probability: float) -> float:
    return float(_ndtri_exp(log_probability, 0))
