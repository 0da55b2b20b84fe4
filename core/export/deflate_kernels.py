"""Deflate (RFC 1951) for arrays of numbers, as one block with its own Huffman codes.

zlib looks for a repeat at every byte. These look once a number: for the same number earlier on, or else for the bytes
that it shares with the number a row above. A token below 256 is a byte. Any other is a repeat, with its length in the
upper 16 bits and its distance less one in the lower.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..kernels import kernel, routine

_WINDOW_BYTES = 2**15
_SHORTEST_REPEAT = 3
_LONGEST_REPEAT = 258
_HASH_BITS = 13
_HASH_FACTOR = 0x2545F4914F6CDD1D
_LONGEST_CODE = 15
_END_OF_BLOCK = 256
_LENGTH_SYMBOLS = 286
"""Bytes, the end of the block, and lengths."""
_DISTANCE_SYMBOLS = 30

_LENGTH_EXTRA_BITS = np.array([*(max(symbol // 4 - 1, 0) for symbol in range(28)), 0])
_FIRST_LENGTH = np.append(_SHORTEST_REPEAT + np.append(0, np.cumsum(2 ** _LENGTH_EXTRA_BITS[:27])), _LONGEST_REPEAT)
_SYMBOL_OF_LENGTH = np.searchsorted(_FIRST_LENGTH, np.arange(_LONGEST_REPEAT + 1), "right") - 1
_DISTANCE_EXTRA_BITS = np.array([max(symbol // 2 - 1, 0) for symbol in range(_DISTANCE_SYMBOLS)])
_FIRST_DISTANCE = np.cumsum(2**_DISTANCE_EXTRA_BITS) - 2**_DISTANCE_EXTRA_BITS
_SYMBOL_OF_DISTANCE = np.arange(_DISTANCE_SYMBOLS, dtype=np.uint8).repeat(2**_DISTANCE_EXTRA_BITS)

# The last block, with its own codes, of all symbols. Each code's length then follows as a plain number of 4 bits.
_BLOCK_HEAD = np.array([(1, 1), (2, 2), (29, 5), (29, 5), (15, 4), *[(0, 3)] * 3, *[(4, 3)] * 16])
"""Rows of a value and its number of bits."""


@kernel("i8[::1], i8, i8, i4[::1]")
def find_repeats(numbers: Array, width: int, row: int, tokens: Array) -> int:
    """Each of `numbers` holds `width` bytes, and a row has `row` of them. Returns how many `tokens` it filled."""
    last_seen = np.zeros(2**_HASH_BITS, np.int64)
    count = 0
    # The repeat that is growing: how many numbers back it looks, and its bytes so far.
    back = 0
    length = 0
    for index in range(len(numbers)):
        number = numbers[index]
        slot = (number * _HASH_FACTOR) >> (64 - _HASH_BITS) & (2**_HASH_BITS - 1)
        seen = last_seen[slot]
        last_seen[slot] = index
        if back and numbers[index - back] == number:
            length += width
            continue
        if 0 < (index - seen) * width <= _WINDOW_BYTES and numbers[seen] == number:
            count = _add_repeat(tokens, count, numbers, width, index * width, length, back)
            back = index - seen
            length = width
            continue
        low = 0
        while back and _byte(number ^ numbers[index - back], low) == 0:
            low += 1
        count = _add_repeat(tokens, count, numbers, width, index * width + low, length + low, back)
        back = row if index >= row else 0
        high = width
        while back and high > low and _byte(number ^ numbers[index - back], high - 1) == 0:
            high -= 1
        for place in range(low, high):
            tokens[count] = _byte(number, place)
            count += 1
        length = width - high
    return _add_repeat(tokens, count, numbers, width, len(numbers) * width, length, back)


@routine
def _byte(number: int, place: int) -> int:
    return number >> (8 * place) & 255


@routine
def _add_repeat(tokens: Array, count: int, numbers: Array, width: int, end: int, length: int, back: int) -> int:
    """For the `length` bytes before the byte `end`. Returns the new count of tokens."""
    while length >= _SHORTEST_REPEAT:
        part = length if length <= _LONGEST_REPEAT else min(_LONGEST_REPEAT, length - _SHORTEST_REPEAT)
        tokens[count] = part << 16 | (back * width - 1)
        count += 1
        length -= part
    for place in range(end - length, end):
        tokens[count] = _byte(numbers[place // width], place % width)
        count += 1
    return count


@kernel("i4[::1], u1[::1]")
def write_block(tokens: Array, out: Array) -> int:
    """Returns how many bytes of `out` it filled."""
    sizes = np.zeros(_LENGTH_SYMBOLS + _DISTANCE_SYMBOLS, np.int64)
    codes = np.zeros(len(sizes), np.int64)
    counts = _symbol_counts(tokens)
    for start, stop in ((0, _LENGTH_SYMBOLS), (_LENGTH_SYMBOLS, len(sizes))):
        _choose_sizes(counts[start:stop], sizes[start:stop])
        _choose_codes(sizes[start:stop], codes[start:stop])
    head_items = len(_BLOCK_HEAD) + len(sizes)
    filled = 0
    waiting = 0
    waiting_bits = 0
    for item in range(-head_items, len(tokens) + 1):
        if item < -len(sizes):
            value = _BLOCK_HEAD[item + head_items, 0]
            bits = _BLOCK_HEAD[item + head_items, 1]
        elif item < 0:
            value = _reversed(sizes[item], 4)
            bits = 4
        elif item == len(tokens) or tokens[item] < _END_OF_BLOCK:
            symbol = tokens[item] if item < len(tokens) else _END_OF_BLOCK
            value = codes[symbol]
            bits = sizes[symbol]
        else:
            value, bits = _repeat_bits(tokens[item], codes, sizes)
        waiting |= value << waiting_bits
        waiting_bits += bits
        while waiting_bits >= 8:
            out[filled] = waiting & 255
            filled += 1
            waiting >>= 8
            waiting_bits -= 8
    out[filled] = waiting
    return filled + (waiting_bits > 0)


@routine
def _symbol_counts(tokens: Array) -> Array:
    """Those of lengths and then those of distances. Each has at least two in use, as a Huffman tree needs."""
    counts = np.zeros(_LENGTH_SYMBOLS + _DISTANCE_SYMBOLS, np.int64)
    for symbol in (0, _END_OF_BLOCK, _LENGTH_SYMBOLS, _LENGTH_SYMBOLS + 1):
        counts[symbol] = 1
    for token in tokens:
        if token < _END_OF_BLOCK:
            counts[token] += 1
        else:
            counts[_END_OF_BLOCK + 1 + _SYMBOL_OF_LENGTH[token >> 16]] += 1
            counts[_LENGTH_SYMBOLS + _SYMBOL_OF_DISTANCE[token & 0xFFFF]] += 1
    return counts


@routine
def _repeat_bits(token: int, codes: Array, sizes: Array) -> tuple[int, int]:
    """The codes of its length and of its distance, each with its extra bits; and how many bits that makes."""
    length = token >> 16
    symbol = _SYMBOL_OF_LENGTH[length]
    bits = sizes[_END_OF_BLOCK + 1 + symbol]
    value = codes[_END_OF_BLOCK + 1 + symbol] | (length - _FIRST_LENGTH[symbol]) << bits
    bits += _LENGTH_EXTRA_BITS[symbol]
    distance = token & 0xFFFF
    symbol = _SYMBOL_OF_DISTANCE[distance]
    value |= codes[_LENGTH_SYMBOLS + symbol] << bits
    bits += sizes[_LENGTH_SYMBOLS + symbol]
    value |= (distance - _FIRST_DISTANCE[symbol]) << bits
    return value, bits + _DISTANCE_EXTRA_BITS[symbol]


@routine
def _choose_sizes(counts: Array, sizes: Array) -> None:
    """The bits of each symbol's Huffman code. While any has too many, the counts are halved, which evens them."""
    rarest_first = np.zeros(len(counts), np.int64)
    used = 0
    for symbol in range(len(counts)):
        if counts[symbol]:
            place = used
            while place and counts[rarest_first[place - 1]] > counts[symbol]:
                rarest_first[place] = rarest_first[place - 1]
                place -= 1
            rarest_first[place] = symbol
            used += 1
    weight = np.zeros(2 * used - 1, np.int64)
    parent = np.zeros(len(weight), np.int64)
    depth = np.zeros(len(weight), np.int64)
    for halvings in range(64):
        for leaf in range(used):
            weight[leaf] = max(counts[rarest_first[leaf]] >> halvings, 1)
        _join_lightest(weight, parent, used)
        deepest = 0
        for node in range(len(weight) - 2, -1, -1):
            depth[node] = depth[parent[node]] + 1
            deepest = max(deepest, depth[node])
        if deepest <= _LONGEST_CODE:
            break
    for leaf in range(used):
        sizes[rarest_first[leaf]] = depth[leaf]


@routine
def _join_lightest(weight: Array, parent: Array, leaves: int) -> None:
    """Huffman's tree. The leaves come first, lightest first, and the branches follow as they are made."""
    next_leaf = 0
    next_branch = leaves
    for branch in range(leaves, len(weight)):
        weight[branch] = 0
        for _ in range(2):
            if next_leaf < leaves and (next_branch == branch or weight[next_leaf] <= weight[next_branch]):
                child = next_leaf
                next_leaf += 1
            else:
                child = next_branch
                next_branch += 1
            parent[child] = branch
            weight[branch] += weight[child]


@routine
def _choose_codes(sizes: Array, codes: Array) -> None:
    """The canonical codes of those sizes, with their first bit lowest."""
    code = 0
    for size in range(1, _LONGEST_CODE + 1):
        for symbol in range(len(sizes)):
            if sizes[symbol] == size:
                codes[symbol] = _reversed(code, size)
                code += 1
        code <<= 1


@routine
def _reversed(value: int, bits: int) -> int:
    result = 0
    for bit in range(bits):
        result = result << 1 | value >> bit & 1
    return result
