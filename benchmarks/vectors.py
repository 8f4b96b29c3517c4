"""How much of the `batch` kernel's arithmetic is in vector instructions, on x86-64.

The kernel is compiled afresh, since Numba keeps no assembly in its cache.
"""

import os
import re
import tempfile
from collections import Counter

from work import all_random, machine

ARITHMETIC = re.compile(r"\tv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])d\t.*%(.)mm")
WIDTHS = {"x": 128, "y": 256, "z": 512}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        import fem_chloride
        from fem_chloride.engines.batch.kernel import kernel

        fem_chloride.run(fem_chloride.Case.from_dict(all_random("slab")))
        (assembly,) = kernel().inspect_asm().values()
    kinds = Counter(
        f"{WIDTHS[register]}-bit vectors" if packing == "p" else "single numbers"
        for packing, register in ARITHMETIC.findall(assembly)
    )
    print(machine())
    for kind, count in kinds.most_common():
        print(f"{count} floating-point instructions on {kind}")
