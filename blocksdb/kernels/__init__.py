"""The inner loops of scoring, seeding and alignment, which `scoring` and the layers above call.

Each kernel is a Python module with a C file of the same name beside it. The module calls the C, and
holds a plain NumPy twin that gives the same results; a `path` argument picks one of them. `pssm`
scores matrices, `profiles` scores HMMs, `seeds` indexes words, `pairwise` aligns with gaps, and
`simd` has the vector operations. `range_reading` translates DNA, `_native.c` gathers the C into one
extension, and `binding.c` checks buffers.
"""
