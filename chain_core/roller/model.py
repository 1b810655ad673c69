"""The model ``roller-drive``, as studies, batches and the command line take it."""

from pathlib import Path

from chain_core.model import OK, Deferred, Model
from chain_core.roller.drive import LOAD_INPUTS, SIDES, Drive
from chain_core.roller.other_names import with_other_names
from chain_core.roller.solution import CLIMBING, Solution

MODEL = Model(
    name="roller-drive",
    summary="A roller chain on two sprockets: its loads, losses and margin against chain drop.",
    inputs=tuple(map(with_other_names, Drive.declared_inputs())),
    outputs=Solution.declared_outputs(),
    folder=Path(__file__).parent,
    compute=Deferred("chain_core.roller.outputs", "solve_columns"),
    compute_cheap=Deferred("chain_core.roller.cases", "screen_columns"),
    one_of=(*((f"{side}_teeth", f"{side}_radius_mm") for side in SIDES), LOAD_INPUTS),
    answered=(OK, CLIMBING),
    limits=(
        "Derailment by vibration, by misalignment or sideways is left out. A loose chain loses "
        "least here, and is the likeliest to be shaken off: try the slack on the real drive.",
        "On a test rig the model ranked drives rightly, but its differences in watts were off by "
        "up to a factor of two, and at high load its gain from a looser chain could not be "
        "measured.",
        "Chain drop means only that the rollers climb over the teeth under a steady load.",
        "The model is planar and quasi-static, with rigid parts and Coulomb friction: no oil drag, "
        "seals or tooth strength. Impact is only estimated, and is not in the loss. Fatigue is "
        "known only through the rating of ANSI chains.",
        "Wear lengthens every link alike and leaves the sprockets new. A worn chain also rubs "
        "more, which the model does not know: that is its friction.",
    ),
    conclude=Deferred("chain_core.roller.conclusion", "conclude_row"),
    describe=Deferred("chain_core.roller.explain", "describe_row"),
    charts=Deferred("chain_core.roller.explain", "charts_of_row"),
    files=Deferred("chain_core.roller.explain", "files_of_row"),
    drawers=Deferred("chain_core.roller.explain", "drawers_of_row"),
    same_parts=Deferred("chain_core.roller.parts", "same_parts"),
    assumed=Deferred("chain_core.roller.explain", "values_taken"),
    provisos=Deferred("chain_core.roller.provisos", "provisos_of_row"),
    margins=Deferred("chain_core.roller.doubts", "margins_of_rows"),
)
