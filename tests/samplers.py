"""Fair and flawed samplers, written as people write them. Each returns one sample of 0 .. n-1."""

import functools
import random


def fisher_yates(rng, n=52, pick=None, deck=None):
    deck = list(range(n)) if deck is None else deck
    for i in range(len(deck) - 1, 0, -1):
        j = pick(i + 1) if pick else rng.randrange(i + 1)
        deck[i], deck[j] = deck[j], deck[i]
    return list(deck)


def sattolo(rng, n=52, deck=None):
    return fisher_yates(rng, n, lambda m: rng.randrange(m - 1), deck)


def swap_with_any(rng, n=52, deck=None):
    deck = list(range(n)) if deck is None else deck
    for i in range(n):
        j = rng.randrange(n)
        deck[i], deck[j] = deck[j], deck[i]
    return list(deck)


def random_comparator(rng, n=52):
    return sorted(range(n), key=functools.cmp_to_key(lambda a, b: rng.random() - 0.5))


def riffled(rng, times, n=52):
    """The Gilbert-Shannon-Reeds model."""
    deck = list(range(n))
    for _ in range(times):
        hands = [rng.getrandbits(1) for _ in deck]
        cut = hands.count(0)
        halves = iter(deck[:cut]), iter(deck[cut:])
        deck = [next(halves[hand]) for hand in hands]
    return deck


def only_even(rng, n=52):
    deck, swaps = list(range(n)), 0
    for i in range(n - 1, 0, -1):
        j = rng.randrange(i + 1) if i > 1 else 1 - swaps % 2
        swaps += i != j
        deck[i], deck[j] = deck[j], deck[i]
    return deck


def few_seeds(rng, bits, n=52):
    return fisher_yates(random.Random(rng.getrandbits(bits)), n)


def reservoir(rng, n, k, short=0):
    """Algorithm R. With `short` = 1, its range is off by one."""
    kept = list(range(k))
    for i in range(k, n):
        if (j := rng.randrange(i + 1 - short)) < k:
            kept[j] = i
    return kept


def until_distinct(pick, k):
    drawn = {}
    while len(drawn) < k:
        drawn[pick()] = None
    return list(drawn)
