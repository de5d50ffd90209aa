"""Remembers the answers to slots, since the climbs and the walks of one search ask for many of the same families.

Threads share a memory without a lock. A record is written once, into a line of its own, and only then made known.
"""

from typing import NamedTuple

import numpy as np

from ..core.table import GOLDEN
from ..jit.kernels import inline, inner, signed
from ..jit.primitives import add_atomically, swap_atomically

NO_RECORD = -1
_MOST_BYTES = 2**25  # Of scores. Once the memory is full, it takes no more.
_MOST_PARENTS = 12  # A larger family is rare, and is not remembered.
_CHILD, _SIZE, _FIRST, _LAST, _PARENTS = range(5)  # The columns of a key. The parents take all the rest.


class Question(NamedTuple):
    """A child with `size` parents, and the variables `first` to `last` − 1 whose addition or removal is scored."""

    child: int
    size: int
    first: int
    last: int


class Memory(NamedTuple):
    """A hash table of records. All of them must be scored under the same limits."""

    keys: np.ndarray  # (records, _PARENTS + _MOST_PARENTS) Each one's question and parents.
    scores: np.ndarray  # (records, variables) Its answer, as on the board.
    buckets: np.ndarray  # (a power of two,) A record's number plus 1, or 0. At least half of them stay 0.
    n_claimed: np.ndarray  # (1,) The records that threads have taken. It goes on counting when there are none left.


def new_memory(n_records: int, n_variables: int) -> Memory:
    """A memory for so many records, or fewer if they would take too much room."""
    n_records = min(n_records, _MOST_BYTES // (8 * n_variables))  # A score takes 8 bytes.
    return Memory(
        keys=np.empty((n_records, _PARENTS + _MOST_PARENTS), np.int64),
        scores=np.empty((n_records, n_variables)),
        buckets=np.zeros(2 << n_records.bit_length(), np.int64),  # A power of two, over twice the records.
        n_claimed=np.zeros(1, np.int64),
    )


NO_MEMORY = new_memory(n_records=0, n_variables=1)


@inline
def _is_record_of(key: np.ndarray, question: Question, parents: np.ndarray) -> bool:
    is_same = key[_CHILD] == question.child and key[_SIZE] == question.size
    is_same = is_same and key[_FIRST] == question.first and key[_LAST] == question.last
    for i in range(question.size):
        is_same = is_same and key[_PARENTS + i] == parents[i]
    return is_same


@inner
def find_record(memory: Memory, question: Question, parents: np.ndarray) -> tuple[int, int]:
    """The number of the question's record, or NO_RECORD; and the bucket that has it, or else is free for it."""
    digest = np.uint64(question.child + 1) * GOLDEN
    for i in range(question.size):
        digest = (digest + np.uint64(parents[i] + 1)) * GOLDEN
    last_bucket = len(memory.buckets) - 1
    bucket = signed(digest >> np.uint64(32)) & last_bucket  # The high half is the well mixed one.
    while True:
        record = add_atomically(memory.buckets, bucket, 0) - 1  # Adding 0 is an atomic read.
        if record == NO_RECORD or _is_record_of(memory.keys[record], question, parents):
            return record, bucket
        bucket = (bucket + 1) & last_bucket


@inline
def copy_answer(question: Question, source: np.ndarray, target: np.ndarray) -> None:
    """Copy the scores that answer a question, from one line of scores to another."""
    for x in range(question.first, question.last):
        target[x] = source[x]
    target[question.child] = source[question.child]  # The child's place holds the family's own score.


@inline
def remember(memory: Memory, bucket: int, question: Question, parents: np.ndarray, scores: np.ndarray) -> None:
    """Keep an answer, if there is room.

    If another thread has filled the bucket meanwhile, this record replaces that one, which costs only a repeated
    scoring.
    """
    if question.size > _MOST_PARENTS:
        return
    record = add_atomically(memory.n_claimed, 0, 1)
    if record >= len(memory.keys):
        return
    key = memory.keys[record]
    key[_CHILD] = question.child
    key[_SIZE] = question.size
    key[_FIRST] = question.first
    key[_LAST] = question.last
    for i in range(question.size):
        key[_PARENTS + i] = parents[i]
    copy_answer(question, scores, memory.scores[record])
    swap_atomically(memory.buckets, bucket, record + 1)
