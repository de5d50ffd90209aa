from typing import NamedTuple

import numpy as np
import pytest

from pgmpy_bds.jit.kernels import inner, is_plain, kernel, policy


def how(array):
    """Whether it runs as plain Python. A new kernel of it knows only the disk, as one in a new process would."""
    array[0] += 1
    return is_plain()


def test_a_small_job_is_not_compiled(first_run):
    assert kernel(how)(np.zeros(1)) and not first_run.exists()


def test_a_large_job_compiles_at_once_and_later_ones_find_the_code_on_disk(first_run):
    large = kernel(how)
    large.expect(1000.0)
    assert not large(np.zeros(1))
    later = kernel(how)
    assert not later(np.zeros(1))
    assert later(np.zeros(1, np.int32))  # Nothing is on disk for these types.


def test_a_loop_of_small_jobs_ends_up_compiled(first_run):
    policy.plain_seconds, small, array = 0.02, kernel(how), np.zeros(1)
    n_plain = next(n for n in range(10**7) if not small(array))
    assert n_plain > 0 and array[0] == n_plain + 1


class Pair(NamedTuple):
    values: np.ndarray
    is_doubled: bool
    offset: int


class Pairs(NamedTuple):
    none: None
    both: tuple[Pair, Pair]
    last: Pair


@inner
def shortened(pair):
    values, is_doubled, offset = pair
    return pair if is_doubled else Pair(values[1:], is_doubled, offset)


@inner
def value_of(pair):
    return pair.values[0] * (1 + pair.is_doubled) + pair.offset


def total(pairs):
    value = value_of(shortened(pairs.last))
    for pair in pairs.both:
        value += value_of(shortened(pair))
    return value


@pytest.mark.parametrize("plain_seconds", [0.0, 100.0])
def test_named_tuples_may_be_nested_unpacked_and_built(first_run, plain_seconds):
    policy.plain_seconds, values = plain_seconds, np.array([1.0, 10.0])
    pairs = Pairs(None, (Pair(values, True, 100), Pair(values, False, 1000)), Pair(values[1:], True, 10_000))
    assert kernel(total)(pairs) == 2 + 100 + 10 + 1000 + 20 + 10_000


def difference(first, second):
    return first - second


@pytest.mark.parametrize("plain_seconds", [0.0, 100.0])
def test_a_kernel_takes_keyword_arguments(first_run, plain_seconds):
    policy.plain_seconds, subtract = plain_seconds, kernel(difference)
    assert [subtract(5, 3), subtract(5, second=3), subtract(second=3, first=5)] == [2, 2, 2]
    with pytest.raises(TypeError, match="third"):
        subtract(5, 3, third=1)
