"""Code generation: SIMD types for Numba, laws as LLVM instructions, and their caches."""
