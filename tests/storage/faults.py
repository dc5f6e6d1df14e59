"""Make SQLite's system calls fail, through the hook that its own tests use."""

import _sqlite3
import ctypes
import os
from contextlib import contextmanager
from ctypes import CFUNCTYPE, c_char_p, c_int, c_int64, c_size_t, c_ssize_t, c_void_p

_Transfer = CFUNCTYPE(c_ssize_t, c_int, c_void_p, c_size_t, c_int64, use_errno=True)


class _Vfs(ctypes.Structure):
    """sqlite3_vfs of sqlite3.h, as far as xGetSystemCall."""

    _fields_ = (
        ("sizes", c_int * 3),
        ("others", c_void_p * 16),
        ("set_system_call", CFUNCTYPE(c_int, c_void_p, c_char_p, c_void_p)),
        ("get_system_call", CFUNCTYPE(c_void_p, c_void_p, c_char_p)),
    )


@contextmanager
def failing(call, error_for):
    """`call` is pwrite or pread. `error_for(path, offset)` gives an errno, or 0 to let it go on."""
    find = ctypes.CDLL(getattr(_sqlite3, "__file__", None)).sqlite3_vfs_find
    find.restype = c_void_p
    vfs = _Vfs.from_address(address := find(None))
    names = [name.encode() for name in (f"{call}64", call)]
    name = next(name for name in names if vfs.get_system_call(address, name))
    real = _Transfer(vfs.get_system_call(address, name))

    @_Transfer
    def faulty(file, content, size, offset):
        if error := error_for(os.path.realpath(f"/proc/self/fd/{file}"), offset):
            ctypes.set_errno(error)
            return -1
        return real(file, content, size, offset)

    vfs.set_system_call(address, name, ctypes.cast(faulty, c_void_p))
    try:
        yield
    finally:
        vfs.set_system_call(address, name, None)
