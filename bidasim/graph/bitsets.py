"""Node sets of any size, as rows of int64 words."""

import numpy as np

from bidasim.core.intrinsics import trailing_zeros
from bidasim.core.jit import Array, inlined


def pack(members: Array) -> Array:
    """Bitsets from a bool array whose last axis runs over the nodes."""
    *leading, nodes = members.shape
    # numpy packs one long run many times as fast as many short ones.
    padded = np.zeros((*leading, 8 * -(-nodes // 8)), bool)
    padded[..., :nodes] = members
    octets = np.zeros((*leading, 8 * max(1, -(-nodes // 64))), np.uint8)
    octets[..., : -(-nodes // 8)] = np.packbits(padded, bitorder="little").reshape(*leading, -(-nodes // 8))
    return octets.view("<i8")


def unpack(sets: Array, nodes: int) -> Array:
    octets = np.ascontiguousarray(sets).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=nodes, bitorder="little").view(bool)


def distinct_rows(array: Array) -> tuple[Array, Array, Array]:
    """The first index of each distinct `array[k]`, which of them each k is, and how often each occurs."""
    flat = np.ascontiguousarray(array).reshape(len(array), -1)
    keys = flat.view(f"V{flat.shape[1] * flat.itemsize}").ravel()
    _, first, which, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    return first, which, counts


@inlined
def contains(bitset: Array, node: int) -> bool:
    return (bitset[node >> 6] >> (node & 63)) & 1 != 0


@inlined
def toggle(bitset: Array, node: int) -> None:
    bitset[node >> 6] ^= 1 << (node & 63)


@inlined
def list_members(bitset: Array, members: Array, count: int) -> int:
    """Append the set's nodes, in order, to the first `count` of `members`. Return the new count."""
    for word in range(len(bitset)):
        bits = bitset[word]
        while bits:
            members[count] = 64 * word + trailing_zeros(bits)
            count += 1
            bits &= bits - 1
    return count
