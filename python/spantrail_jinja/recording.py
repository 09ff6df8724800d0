"""Turns a rendered text into a recording, the format that spantrail reads."""

from __future__ import annotations

import json
import os
from typing import Any

from . import spelling
from .origins import Frame, Pieces, Site, Source, Span, copied, known
from .runtime import LAST, Printed, last_text, pieces_in


class NotTraced(ValueError):
    """A text, or a part of it, was not rendered by an environment that has the recorder."""


class Recording:
    """The lists of a recording. `root` is the frame of the whole render."""

    def __init__(self, root: Frame | None, sources: tuple[Source, ...] = ()) -> None:
        self._root = root
        self._sources = {source: index for index, source in enumerate(dict.fromkeys(sources))}
        self._frames: list[dict[str, Any]] = []
        self._indexes: dict[object, int | None] = {}
        self._pieces: list[dict[str, Any]] = []
        self.errors: list[dict[str, Any]] = []

    def _source(self, source: Source) -> int:
        return self._sources.setdefault(source, len(self._sources))

    def span(self, span: Span | None) -> list[int]:
        if span is None:
            raise NotTraced("a template was compiled from nodes that have no text")
        return [self._source(span.source), span.start, span.end]

    def _own(self, frame: Frame | None) -> Frame | None:
        """Jinja runs an imported template once, perhaps for an earlier render. This one's import stands for that."""
        if frame is None or frame.kind != "include" or frame.site is None or frame.root() is self._root:
            return frame
        return ((self._root and self._root.imports) or {}).get(frame.name or "")

    def frame(self, frame: Frame | None) -> int | None:
        """The index of a frame, which is added after those around it."""
        new: list[tuple[Frame, Site]] = []
        while (frame := self._own(frame)) and frame.site and frame not in self._indexes:
            new.append((frame, frame.site))
            frame = frame.parent
        index = self._indexes.get(frame)
        for frame, site in reversed(new):
            entry = {"kind": frame.kind or site.kind, "name": frame.name or site.name()}
            self._frames.append({**entry, "call": self.span(site.span())})
            if index is not None:
                self._frames[-1]["parent"] = index
            if frame.definition:
                self._frames[-1]["definition"] = self.span(frame.definition.span())
            index = self._indexes[frame] = len(self._frames) - 1
        return index

    def add(self, text: str, pieces: Pieces) -> None:
        at = 0
        for length, origin, offset, frame, via in pieces:
            piece: dict[str, Any] = {"text": text[at : at + length]}
            index = self.frame(Frame(origin, frame) if isinstance(origin, Site) else frame)
            if isinstance(origin, Source):
                piece["from"] = [self._source(origin), offset]
            elif index is None:
                raise NotTraced(f"no traced template made {piece['text'][:40]!r}, at character {at}")
            if index is not None:
                piece["frame"] = index
            tags = []
            while via:
                tags.append(self.frame(via[0]))
                via = via[1]
            if tags:
                piece["via"] = tags[::-1]
            self._pieces.append(piece)
            at += length

    def document(self, folder: str | None = None) -> dict[str, Any]:
        """Paths are given from `folder`, if there is one."""

        def path(source: Source) -> str:
            if folder is None or source.path.startswith("<"):
                return source.path
            try:
                return os.path.relpath(os.path.realpath(source.path), folder).replace(os.sep, "/")
            except ValueError:
                # It is on another drive.
                return os.path.abspath(source.path)

        return {
            "spantrail_recording": 1,
            "unit": "utf-32",
            "sources": [{"path": path(source), "text": source.text} for source in self._sources],
            "frames": self._frames,
            "pieces": self._pieces,
            **({"errors": self.errors} if self.errors else {}),
        }


def root_of(pieces: Pieces) -> Frame | None:
    """The frame of the render that printed these pieces."""
    frames = (via[0] if via else frame for _, _, _, frame, via in pieces)
    return next((frame.root() for frame in frames if frame), None)


def main_source(root: Frame | None) -> Source | None:
    lexed = root and root.template and root.template.lexed
    origin = lexed.pieces[0][1] if lexed and lexed.pieces else None
    return origin if isinstance(origin, Source) else None


def rendered_pieces(text: str, main: Source | None = None) -> Pieces:
    """The pieces of a render's result, or of the last render's if a host has copied or streamed that."""
    events = LAST.get() or []
    # The join of a stream of one part is that part, whose own pieces do not have the tag that printed it.
    is_part = any(type(it) is Printed and it.value is text for it in events) and text == last_text()
    pieces = (not is_part and known(text)) or pieces_in(text, events)
    length, origin, _, frame, _ = pieces[-1] if pieces else (0, None, 0, None, None)
    main = main or main_source(root_of(pieces))
    # Jinja drops a template's last line break, and some hosts put it back.
    if length and not origin and not frame and main and not text[-length:].strip("\r\n"):
        end = len(main.text)
        if main.text.endswith(text[-length:]):
            return pieces[:-1] + copied(main, end - length, end)
        return pieces[:-1] + spelling.rewritten(length, copied(main, end - 1, end), "line break")
    return pieces


def _record(text: str) -> Recording:
    if not isinstance(text, str):
        raise NotTraced(f"a recording is of a text, not of {type(text).__name__!r}")
    if text and not known(text) and text.rstrip("\r\n") != (last_text() or "").rstrip("\r\n"):
        raise NotTraced(
            "this text is not what a traced template rendered: call `install` before the template is "
            "loaded, and pass on the result of `render` as it is"
        )
    pieces = rendered_pieces(text)
    root = root_of(pieces)
    main = main_source(root)
    recording = Recording(root, (main,) if main else ())
    recording.add(text, pieces)
    return recording


def record(text: str) -> dict[str, Any]:
    """The recording of a rendered text, ready for `json.dump`. Raises `NotTraced` if there is none."""
    return _record(text).document()


def write(text: str, path: str | os.PathLike[str]) -> None:
    """Writes a rendered text as UTF-8, and its recording as `PATH.map`.

    Raises `NotTraced`, and writes nothing, if the text has no recording.
    """
    folder, name = os.path.split(os.fspath(path))
    document = {**_record(text).document(os.path.realpath(folder)), "file": name}
    files = {os.fspath(path): text.encode(), f"{os.fspath(path)}.map": json.dumps(document).encode()}
    for file_path, content in files.items():
        with open(file_path, "wb") as file:
            file.write(content)
