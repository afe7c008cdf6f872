"""Sets of up to 63 small numbers, each held in one integer. These all inline to an instruction or two."""

from bidasim.core.jit import inlined


@inlined
def only(member: int) -> int:
    return 1 << member


@inlined
def all_below(size: int) -> int:
    return (1 << size) - 1


@inlined
def has(mask: int, member: int) -> bool:
    return mask >> member & 1 != 0


@inlined
def is_subset(mask: int, other: int) -> bool:
    return mask & ~other == 0


@inlined
def squeeze_out(mask: int, member: int) -> int:
    """Drop a member's bit and close the gap, so that the sets of the other members number 0, 1, 2, ..."""
    low = (1 << member) - 1
    return mask & low | mask >> 1 & ~low
