"""Checks a recording without the Rust reader."""


def check(recording, text):
    """Returns how many characters are copies."""
    sources, frames, pieces = (
        [it["text"] for it in recording["sources"]],
        recording["frames"],
        recording["pieces"],
    )
    assert "".join(piece["text"] for piece in pieces) == text
    for index, frame in enumerate(frames):
        assert frame.get("parent", -1) < index
        source, start, end = frame["call"]
        assert start <= end <= len(sources[source])
    copied = 0
    for piece in pieces:
        assert all(index < len(frames) for index in [piece.get("frame", -1), *piece.get("via", [])])
        if "from" in piece:
            source, start = piece["from"]
            assert sources[source].startswith(piece["text"], start), piece
            copied += len(piece["text"])
        else:
            assert "frame" in piece
    return copied
