"""The former home of `pori_shared.files`."""

from pori_shared.files import PathLike, atomic_path, check_writable, write_text

__all__ = ["PathLike", "atomic_path", "check_writable", "write_text"]
