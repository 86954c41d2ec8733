"""The container of an xls file, Microsoft's [MS-CFB]: named streams, each a chain of sectors."""

import struct

_SHORT_STREAM, _SHORT_SECTOR, _ENTRY = 4096, 64, 128


def read_stream(raw: bytes, *names: str) -> bytes:
    """The stream with the first of these lower-case names that the file has."""
    size = 1 << struct.unpack_from("<H", raw, 30)[0]
    directory, _, _, short_links, _, more_tables = struct.unpack_from("<6I", raw, 48)
    sectors = _cut(raw[size:], size)
    tables = _numbers(raw[76:512])
    for _ in sectors:  # A bound, in case the chain leads in a circle.
        if more_tables >= len(sectors):
            break
        *listed, more_tables = _numbers(sectors[more_tables])
        tables += listed
    links = _numbers(b"".join(sectors[at] for at in tables[: len(sectors)] if at < len(sectors)))

    root, *entries = _cut(_chain(sectors, links, directory), _ENTRY)
    named = {e[:64].decode("utf-16-le", "replace").split("\0")[0].lower(): e for e in entries}
    first, length = struct.unpack_from("<II", next(named[n] for n in names if n in named), 116)
    if length < _SHORT_STREAM:  # These lie in shorter sectors, within the root's own stream.
        holder = _chain(sectors, links, struct.unpack_from("<I", root, 116)[0])
        links = _numbers(_chain(sectors, links, short_links))
        sectors = _cut(holder, _SHORT_SECTOR)
    return _chain(sectors, links, first)[:length]


def _chain(sectors: list[bytes], links: list[int], at: int) -> bytes:
    found: dict[int, bytes] = {}
    while at < min(len(sectors), len(links)) and at not in found:
        found[at], at = sectors[at], links[at]
    return b"".join(found.values())


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(content) // 4}I", content))
