"""The first points of a search, and later ones from anywhere in the space."""

from functools import cached_property
from typing import TYPE_CHECKING

from optimize.core.archive import Archive
from optimize.strategies.sampling import BATCH, spread

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

    from optimize.strategies.proposing import Proposer

# The first points, as shares of the budget: spread evenly, or by a sampler that the user chose.
# More find more basins and a truer scale, and leave less for descending.
_SPREAD_SHARE, _CHOSEN_SHARE = 0.1, 0.3


class Explorer:
    """Explores by the user's sampler, or if there is none by TPE, or NSGA-II for a front."""

    def __init__(self, archive: Archive, sampler: "str | BaseSampler | None" = None) -> None:
        self.archive, self.is_chosen = archive, sampler is not None
        usual = "tpe" if len(archive.problem.objectives) == 1 else "nsga2"
        self._sampler = usual if sampler is None else sampler

    def open(self, descends_at_once: bool) -> None:
        """Evaluate the first points, and set the scale from them."""
        archive, size = self.archive, self.archive.coding.size
        most = archive.budget // 3 + 1
        if self.is_chosen:
            wanted = min(max(round(_CHOSEN_SHARE * archive.budget), 2 * size + 2), most)
            self.explore(min(wanted, BATCH))
            archive.calibrate()
            self.explore(wanted - BATCH)
        elif descends_at_once:
            allowed = (archive.scores[:, archive.screen.decided] >= 0).all(axis=1)
            spread(archive, min(size + 3 - int(allowed.sum()), most))
        else:
            spread(archive, min(max(round(_SPREAD_SHARE * archive.budget), 2 * size + 2), most))
        archive.calibrate()

    def explore(self, count: int) -> None:
        """Evaluate about ``count`` proposals, or spread as many if the sampler has none left."""
        archive, before = self.archive, self.archive.spent
        if (count := min(count, archive.left + 1)) < 1:
            return
        count = self._proposer.propose(count)
        if archive.spent == before:
            spread(archive, count)

    @cached_property
    def _proposer(self) -> "Proposer":
        # Many searches spend their budget on descents, and need not load Optuna.
        from optimize.strategies.proposing import Proposer

        return Proposer(self.archive, self._sampler)
