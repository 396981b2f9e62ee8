import numpy as np

from cases import NUMBERS, cells, expect


def numpy_files():
    for index, dtype in enumerate(['?', 'f2', '>f8', '>u2', *NUMBERS]):
        for order in 'CF':
            values = np.asarray(cells(dtype), order=order)
            np.save(f'{index}{order}.npy', values)
            expect(f'{index}{order}.npy', values)
    halves = np.arange(2**16, dtype='u2').view('f2')
    with open('version3.npy', 'wb') as file:
        np.lib.format.write_array(file, halves, version=(3, 0))
    expect('version3.npy', halves)
