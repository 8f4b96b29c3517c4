"""The compiled engine: one sample in each lane of a SIMD register, on a graded tensor mesh."""
