"""The optimum's drawings, made on the second core while the report is made here."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache

from chain_core import Model
from chain_core.model import Row
from studies.models import is_packaged
from studies.stages.second_core import SecondCore


def start_drawings(model: Model, inputs: Row, core: SecondCore) -> Mapping[str, str]:
    """Texts by file name. The names are known at once, and reading a text waits for it."""
    if not (model.drawers and is_packaged(model)):
        return model.files(inputs) if model.files else {}
    return _Awaited({name: cache(core.start(draw)) for name, draw in model.drawers(inputs).items()})


class _Awaited(Mapping[str, str]):
    def __init__(self, waits: Mapping[str, Callable[[], str]]) -> None:
        self._waits = waits

    def __getitem__(self, name: str) -> str:
        return self._waits[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._waits)

    def __len__(self) -> int:
        return len(self._waits)
