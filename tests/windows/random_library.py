"""Write the bcryptprimitives.dll that Wine 8 lacks, and that libraries written in Rust link to.

It has no code. Its one export, ProcessPrng, is forwarded to Wine's own source of random bytes.
The layout is that of Microsoft's "PE Format".
"""

import struct
import sys
from pathlib import Path

PAGE, SECTOR = 0x1000, 0x200


def library():
    words = [b"bcryptprimitives.dll\0", b"ProcessPrng\0", b"advapi32.SystemFunction036\0"]
    own, name, target = (PAGE + 50 + sum(map(len, words[:k])) for k in range(3))
    exports = struct.pack("<12x7I", own, 1, 1, 1, PAGE + 40, PAGE + 44, PAGE + 48)
    exports += struct.pack("<IIH", target, name, 0) + b"".join(words)
    # An x86-64 library with one section, and an optional header of 240 bytes.
    head = b"MZ" + struct.pack("<58xI", 64) + b"PE\0\0"
    head += struct.pack("<HH12xHH", 0x8664, 1, 240, 0x2022)
    head += struct.pack("<H22xQII6H4x", 0x20B, 0x1_8000_0000, PAGE, SECTOR, 6, 0, 0, 0, 6, 0)
    head += struct.pack("<II4xHH32x4xI", 2 * PAGE, SECTOR, 3, 0x140, 16)
    head += struct.pack("<II120x", PAGE, len(exports))
    head += struct.pack("<8s4I12xI", b".edata", len(exports), PAGE, SECTOR, SECTOR, 0x4000_0040)
    return head.ljust(SECTOR, b"\0") + exports.ljust(SECTOR, b"\0")


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(library())
