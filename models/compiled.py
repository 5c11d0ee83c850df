"""The runtime's alignment recurrences, compiled by numba for the many calls of training."""

import numba

from edgekws.decoder import dtw, viterbi

itakura_path = numba.njit(cache=True)(dtw.itakura_path)
loop_path = numba.njit(cache=True)(viterbi.loop_path)
chain_path = numba.njit(cache=True)(viterbi.chain_path)
