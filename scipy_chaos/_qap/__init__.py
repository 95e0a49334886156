"""The quadratic assignment problem.

A call passes through these folders in order, and none of them imports a later one.

input   checks what the user gave, and prices a matching exactly
model   reduces that problem to a form that is searched, relaxes it, and proves optima
local   improves one matrix or one permutation, with the compiled loops in `kernels`
search  combines those steps into the default preset; `published` does so for the paper's
"""
