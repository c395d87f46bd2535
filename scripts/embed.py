"""Turn text files into C source, so that a program can carry them.

usage: embed.py OUTPUT.c SYMBOL FOLDER FILE...

SYMBOL becomes an array of strings: each file's path within FOLDER, then its text; last, NULL.
"""

import json
import sys
from pathlib import Path


def main(output: str, symbol: str, folder: str, *files: str) -> None:
    lines = ["#include <stddef.h>"]
    entries = []
    for number, path in enumerate(Path(name).resolve() for name in files):
        content = ",".join(map(str, path.read_bytes() + b"\0"))
        lines.append(f"static const unsigned char text_{number}[] = {{{content}}};")
        name = json.dumps(str(path.relative_to(Path(folder).resolve())))
        entries.append(f"{name}, (const char *)text_{number}")
    lines.append(f"const char *const {symbol}[] = {{{', '.join(entries)}, NULL}};")
    Path(output).write_text("\n".join(lines) + "\n", encoding="ascii")


if __name__ == "__main__":
    main(*sys.argv[1:])
