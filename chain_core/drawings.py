"""Drawings to hand on, which are made only when they are read."""

from collections.abc import Callable, Iterator, Mapping


class Drawings(Mapping[str, str]):
    """Texts by file name. The names cost nothing, so a study can draw in another process."""

    def __init__(self, drawers: Mapping[str, Callable[[], str]]) -> None:
        self._drawers = drawers

    def __getitem__(self, name: str) -> str:
        return self._drawers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawers)

    def __len__(self) -> int:
        return len(self._drawers)
