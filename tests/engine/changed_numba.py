"""Changes Numba as a new version might, then prints a result. Arguments: the change, and "small" or "outbreaks"."""

import builtins
import logging
import sys
from typing import NamedTuple

import numba
import numpy as np
from numba.core import caching, codegen, cpu, options
from numba.core.typing import templates


def hide(module):
    """From farmspread alone, since Numba would have changed its own imports."""
    real = builtins.__import__

    def guarded(name, scope=None, *more, **keywords):
        from_c = more[1:2] == ([],)  # Numba's own C code imports with its caller's globals, and an empty list of names
        if name.startswith(module) and not from_c and (scope or {}).get("__name__", "").startswith("farmspread"):
            raise ModuleNotFoundError(f"No module named {name!r}")
        return real(name, scope, *more, **keywords)

    builtins.__import__ = guarded


def modules_moved():
    hide("numba.core")


def names_gone():
    numba.njit(lambda: 0)()  # so that Numba has imported them for itself
    del codegen.JITCodeLibrary, caching.FunctionCache, templates.AttributeTemplate


def signatures_changed():
    def load_overload(self, signature, context):
        context.refresh()
        return self._load_overload(signature, context, None)

    load = caching.Cache._load_overload
    caching.Cache._load_overload = lambda self, signature, context, flags: load(self, signature, context)
    caching.Cache.load_overload = load_overload
    create = codegen.JITCodeLibrary.__init__
    codegen.JITCodeLibrary.__init__ = lambda self, generator, name, *, kind: create(self, generator, name)
    codegen.Codegen.create_library = lambda self, name: self._library_class(self, name, kind="jit")


def behaviour_changed():
    """Each shows only while something is compiled or loaded."""
    subtarget, load = cpu.CPUContext.subtarget, caching.Cache._load_overload

    def without_overrides(self, **settings):
        made = subtarget(self, **settings)
        vars(made).pop("get_executable", None)
        return made

    def load_overload(self, signature, context):
        context.refresh()
        return self._load_overload(signature, context)[0]

    cpu.CPUContext.subtarget = without_overrides
    caching.Cache._load_overload = lambda *arguments: (load(*arguments), "and more")
    caching.Cache.load_overload = load_overload
    resolve = templates.AttributeTemplate._resolve
    templates.AttributeTemplate._resolve = lambda self, kind, name: (
        None if type(self).__module__.startswith("farmspread") else resolve(self, kind, name)
    )


def option_gone():
    apply = options.TargetOptions.parse_as_flags.__func__

    def parse(cls, flags, given):
        if "_nrt" in given and sys._getframe(1).f_locals["self"].py_func.__module__.startswith(("farmspread", "tests")):
            raise KeyError("Unrecognized options: {'_nrt'}")
        return apply(cls, flags, given)

    options.TargetOptions.parse_as_flags = classmethod(parse)


def unchanged():
    """The Numba that is installed."""


class Herds(NamedTuple):
    head: np.ndarray
    power: int


logging.basicConfig(format="%(message).200s")
logging.getLogger("farmspread").setLevel(logging.DEBUG)
globals()[sys.argv[1]]()

from farmspread.engine.compile import compiled, inline, inner  # noqa: E402
from farmspread.engine.intrinsics import by_reference, float_bits, prefetch  # noqa: E402


@inline
def weight(herds, farm):
    prefetch(herds.head, farm)
    return herds.head[farm] ** herds.power


@inner
def weights(herds):
    return weight(herds, 0) + weight(herds, 1)


@compiled
def total(herds):
    return np.array([weights(by_reference(herds)), float_bits(1.0) >> 52])


if sys.argv[2] == "small":
    print(*total(Herds(np.array([3, 4]), 2)), "loaded" if total.stats.cache_hits else "compiled")
else:
    import farmspread as fs

    print(fs.simulate(fs.demo_county(2000), "tildesley2012", replicates=200, seed=1).runs.to_csv())
