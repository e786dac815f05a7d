"""From a measured recording to drift and diffusion.

`series` finds the values and their `stamps`, `intervals` pairs each sample with the next,
`estimate` bins the pairs, and `diagnosis` asks whether they are those of a diffusion.
Each stage adds what the caller should be warned of to a list, `notes`.
"""
