"""All that we ask of numba: decorators, hints, the notice of compiling, and the warm-up."""
