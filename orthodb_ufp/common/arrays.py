"""Sort small arrays and keep disjoint sets (union-find), inside compiled code."""

import numpy as np

from orthodb_ufp.common.compiled import IntArray, compiled


@compiled
def indices(count: int) -> IntArray:
    """Return the numbers from 0 to `count - 1`."""
    numbers = np.empty(count, np.int32)
    for i in range(count):
        numbers[i] = i
    return numbers


@compiled
def take(values: IntArray, positions: IntArray) -> IntArray:
    """Return `values[positions]`, which numba would compile and run more slowly."""
    taken = np.empty(len(positions), np.int32)
    for i in range(len(positions)):
        taken[i] = values[positions[i]]
    return taken


@compiled
def counting_sort(keys: IntArray) -> tuple[IntArray, IntArray]:
    """Sort stably by small keys. The items with key k are `order[bounds[k]:bounds[k + 1]]`."""
    count = 0
    for key in keys:
        count = max(count, key + 1)
    bounds = np.zeros(count + 1, np.int32)
    for key in keys:
        bounds[key + 1] += 1
    for key in range(count):
        bounds[key + 1] += bounds[key]
    order = np.empty(len(keys), np.int32)
    free = bounds.copy()
    for item in range(len(keys)):
        order[free[keys[item]]] = item
        free[keys[item]] += 1
    return order, bounds


@compiled
def find(leader: IntArray, item: int) -> int:
    """Return the smallest member of `item`'s set, in a union-find forest that began as `indices`."""
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = leader[item]
    return item


@compiled
def unite(leader: IntArray, a: int, b: int) -> bool:
    """Join the sets of `a` and `b`, and tell whether they were apart."""
    a, b = find(leader, a), find(leader, b)
    leader[max(a, b)] = min(a, b)
    return a != b


@compiled
def number_sets(leader: IntArray) -> IntArray:
    """Return each item's set, numbered from 0 in order of first appearance."""
    number = np.empty(len(leader), np.int32)
    count = 0
    for item in range(len(leader)):
        if leader[item] == item:
            number[item] = count
            count += 1
        else:
            number[item] = number[leader[item]]
    return number
