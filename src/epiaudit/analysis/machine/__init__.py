"""Compile arithmetic on many rows to machine code, in a few hundredths of a second.

A plain function is called once on `Lanes`, which write down for LLVM each operation that is done
to them. The machine code does those operations in that order, for WIDTH rows at a time. So it
rounds as NumPy does, and no row depends on its neighbours. numba takes twenty times as long to
compile the same, as it must first work out what the function's Python means.
"""
