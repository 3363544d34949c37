"""liquid-dsp and libfec through ctypes, for the tests and the benchmarks."""

import ctypes
from ctypes.util import find_library
from functools import cache

LIQUID_SCHEMES = {
    "liquid-rep3": "rep3",
    "liquid-rep5": "rep5",
    "liquid-hamming74": "h74",
    "liquid-hamming84": "h84",
    "liquid-hamming128": "h128",
    "liquid-golay2412": "g2412",
    "liquid-secded2216": "secded2216",
    "liquid-secded3932": "secded3932",
    "liquid-secded7264": "secded7264",
}
_POINTER, _INT = ctypes.c_void_p, ctypes.c_int


@cache
def library(name):
    path = find_library(name)
    return ctypes.CDLL(path) if path else None


class Liquid:
    def __init__(self, name):
        self._lib = lib = library("liquid")
        lib.fec_create.restype = _POINTER
        lib.fec_create.argtypes = [_INT, _POINTER]
        lib.fec_encode.argtypes = lib.fec_decode.argtypes = [_POINTER, _INT, _POINTER, _POINTER]
        self._scheme = lib.liquid_getopt_str2fec(LIQUID_SCHEMES[name].encode())
        self._codec = lib.fec_create(self._scheme, None)

    def encode(self, message):
        size = self._lib.fec_get_enc_msg_length(self._scheme, len(message))
        out = ctypes.create_string_buffer(size + 8)
        self._lib.fec_encode(self._codec, len(message), message, out)
        return memoryview(out).cast("B")[:size]

    def decode(self, encoded, length):
        out = ctypes.create_string_buffer(length + 8)
        self._lib.fec_decode(self._codec, length, encoded, out)
        return memoryview(out).cast("B")[:length]


class Libfec:
    """Works on whole words only; a shorter n is a shortened code."""

    def __init__(self, n, k, poly=0x11D, first_root=0, root_step=1, dual_basis=False):
        lib, self.n, self.k = library("fec"), n, k
        lib.init_rs_char.restype = _POINTER
        lib.encode_rs_char.argtypes = [_POINTER] * 3
        lib.decode_rs_char.argtypes = [_POINTER] * 3 + [_INT]
        lib.encode_rs_ccsds.argtypes = [_POINTER, _POINTER, _INT]
        lib.decode_rs_ccsds.argtypes = [_POINTER, _POINTER, _INT, _INT]
        codec = lib.init_rs_char(8, poly, first_root, root_step, n - k, 255 - n)
        if dual_basis:
            self._encode = lambda at: lib.encode_rs_ccsds(at, at + k, 255 - n)
            self._decode = lambda at: lib.decode_rs_ccsds(at, None, 0, 255 - n)
        else:
            self._encode = lambda at: lib.encode_rs_char(codec, at, at + k)
            self._decode = lambda at: lib.decode_rs_char(codec, at, None, 0)

    def _each_word(self, data, work):
        words = ctypes.create_string_buffer(data, len(data))
        start = ctypes.addressof(words)
        for at in range(start, start + len(data), self.n):
            work(at)
        return words.raw

    def encode(self, message):
        parts = [message[at : at + self.k] for at in range(0, len(message), self.k)]
        return self._each_word(bytes(self.n - self.k).join([*parts, b""]), self._encode)

    def decode(self, encoded, length):
        words = self._each_word(encoded, self._decode)
        return b"".join([words[at : at + self.k] for at in range(0, len(words), self.n)])[:length]
