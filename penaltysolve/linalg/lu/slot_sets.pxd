# Scans of a set of slots, which is mostly empty when a solve is hypersparse.
from penaltysolve.linalg.bits cimport Word, Words, bit

# The first word from w up to `end` that has a member; `end` or more if none has.
cdef inline int next_word(Words words, int w, int end) noexcept nogil:
    if w < end and words[w]:
        return w
    while w + 4 <= end and not (words[w] | words[w + 1] | words[w + 2] | words[w + 3]):
        w += 4
    while w < end and not words[w]:
        w += 1
    return w

# The last word from w down to `first` that has a member; less than `first` if none has.
cdef inline int previous_word(Words words, int w, int first) noexcept nogil:
    if w >= first and words[w]:
        return w
    while w - 3 >= first and not (words[w] | words[w - 1] | words[w - 2] | words[w - 3]):
        w -= 4
    while w >= first and not words[w]:
        w -= 1
    return w

# Word w of the set of slots from `first` up to `last`, for a word that the range reaches.
cdef inline Word members_between(int w, int first, int last) noexcept nogil:
    cdef Word members = ~(<Word>0)
    if w == first >> 6:
        members &= ~(bit(first) - 1)
    if w == last >> 6:
        members &= bit(last) - 1
    return members
