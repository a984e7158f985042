"""What the tests of make flash share."""

import ast
import os

# Names that a shell, mpremote's command line or a careless decoder would trip over.
ODD = {
    b"lib": None,
    b"lib/deep": None,
    b"lib/deep/er": None,
    b"lib/deep/er/bytes.bin": bytes(range(256)),
    b"lib/nothing": None,
    b"empty": b"",
    b'-r + :it\'s "odd"\\\n.txt': b"\r\n\x04",
    "größe €.txt".encode(): b"1",
    b".hidden": b"2",
}

_PUT = """
import os
for path, data in %r:
    if data is None:
        os.mkdir(b"/" + path)
    else:
        with open(b"/" + path, "wb") as file:
            file.write(data)
"""
_TREE = """
import os
def tree(folder):
    for name, kind, *_ in os.ilistdir(folder):
        path = folder + name
        yield path[1:].encode(), None if kind == 0x4000 else open(path, "rb").read()
        if kind == 0x4000:
            yield from tree(path + "/")
print(dict(tree("/")))
"""


def put(board, files):
    board.run(_PUT % sorted(files.items()))


def on_board(board):
    return ast.literal_eval(board.run(_TREE))


def on_disk(folder):
    return {
        os.fsencode(path.relative_to(folder)): None if path.is_dir() else path.read_bytes()
        for path in folder.rglob("*")
    }
