"""Random cells, and the list of what each file must read as."""
import numpy as np

random = np.random.default_rng(7)
cases = []
INTEGERS = ['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8']
NUMBERS = INTEGERS + ['f4', 'f8']


def cells(dtype, shape=(5, 7, 9)):
    dtype = np.dtype(dtype)
    if dtype.kind == 'b':
        return random.random(shape) < 0.5
    if dtype.kind == 'f':
        return (random.normal(size=shape) * 100).astype(dtype)
    limits = np.iinfo(dtype)
    return random.integers(limits.min + 3, min(limits.max - 2, 2**63 - 1), shape).astype(dtype)


def expect(file, values, variable=None, labels=None, tolerance=0):
    values = np.ma.asarray(values)
    if values.dtype.kind == 'f':
        values = np.ma.masked_where(np.isnan(values.data), values).astype('f8')
    texts = [None if value is None else str(int(value) if isinstance(value, bool) else value) for value in values.ravel().tolist()]
    cases.append(dict(file=file, variable=variable, shape=values.shape, values=texts, labels=labels, tolerance=tolerance))
