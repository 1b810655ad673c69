"""The list of models. A packaged model is one line here, and a `MODEL` in its own folder."""

from collections.abc import Collection, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from chain_core import Input, InputError, Model
from chain_core.model import group_fault, required_groups
from doe.wording import format_setting, suggestion

DEFAULT_MODEL = "roller-drive"

MODELS = {
    "roller-drive": "chain_core.roller.model",
    "friction-rig": "chain_core.friction_rig.model",
    "silent-chain": "chain_core.silent_chain.model",
    "absorber": "chain_core.driveline.absorber.model",
    "sheave-probe": "chain_core.driveline.sheave_probe.model",
}


def find_model(name: str = DEFAULT_MODEL, folder: Path | None = None) -> Model:
    """A packaged model, or the user's own ``package.module:function``.

    The user's module is also looked for in ``folder``, which is the current one unless given.
    """
    name = name.strip()
    if ":" in name:
        from studies.user_model.loading import load_user_model

        return load_user_model(name, folder or Path.cwd())
    if name.casefold() not in MODELS:
        raise InputError(
            f"model is {name[:80]!r}; use one of {', '.join(MODELS)}, or your own as "
            f"package.module:function.{suggestion(name, MODELS)}"
        )
    model: Model = import_module(MODELS[name.casefold()]).MODEL
    return model


def presence_faults(model: Model, given: Collection[str]) -> list[str]:
    """A sentence for each required input that is missing, and each pair that may not be given."""
    found = ((group, [n for n in group if n in given]) for group in required_groups(model))
    return [group_fault(group, present) for group, present in found if len(present) != 1]


def is_packaged(model: Model) -> bool:
    """Whether its name and version say all about it, as they do not of an altered copy."""
    return model.name in MODELS and find_model(model.name) is model


def overlaid(model: Model, base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """``base`` with ``changes``. A changed input displaces the others of its ``one_of`` group."""
    rivals = {name for group in model.one_of if changes.keys() & set(group) for name in group}
    kept = {name: base[name] for name in base if name in changes or name not in rivals}
    return kept | dict(changes)


def absent_value(item: Input, prefix: str = "") -> str:
    """What holds if an input is not given."""
    if item.required:
        return "required"
    if item.default is not None:
        return prefix + format_setting(item.default)
    if item.otherwise.startswith(("required", "give")):
        return item.otherwise
    return prefix + item.otherwise if item.otherwise else "optional"
