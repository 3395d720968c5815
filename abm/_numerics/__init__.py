"""Compiled kernels, random draws, and the graph and integer routines that procedures share.

Other packages import `_components`, `_highs`, `_integer_programs`, `_kernel`, `_notes`,
`_packing`, `_program`, `_random` and `_solver_thread`.
"""
