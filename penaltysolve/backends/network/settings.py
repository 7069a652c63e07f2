"""The options of the network method, and what each variant makes of those that are not given."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from penaltysolve.backends.protocol import Option
from penaltysolve.errors import OptionError

LEAST_GAMMA, GREATEST_GAMMA = 1e-100, 1e100

OPTIONS = (
    Option(
        "variant",
        "shortlist",
        "paper has Mongeau and Sartenaer's settings, which the other options override",
        ("shortlist", "paper"),
    ),
    Option(
        "penalty-update",
        "automatic",
        "lower gamma to where the flow can move again, or divide it by ten",
        ("automatic", "tenth"),
    ),
    Option(
        "pricing",
        None,
        "enter the best arc of a block of a shortlist (default), the best of all (paper), "
        "or the first that attracts",
        ("block", "total", "partial"),
    ),
    Option(
        "step",
        "long",
        "pass breakpoints while the penalty function falls, or stop at the first",
        ("long", "short"),
    ),
    Option(
        "centre",
        None,
        "centre the penalty of a transportation problem on its row and column minima "
        "(default: yes; paper: no)",
        ("yes", "no"),
    ),
    Option(
        "epsilon",
        None,
        "the share by which the automatic update lowers gamma further (default: 0.2; paper: 0)",
    ),
    Option("gamma", None, "the first penalty parameter (default: from the costs; paper: 1)"),
)
VARIANTS: dict[str, dict[str, Any]] = {
    "shortlist": {"pricing": "block", "centre": "yes", "epsilon": 0.2, "gamma": None},
    "paper": {"pricing": "total", "centre": "no", "epsilon": 0.0, "gamma": 1.0},
}


class Settings(NamedTuple):
    is_paper: bool
    is_automatic: bool
    pricing: str
    has_long_steps: bool
    is_centred: bool
    epsilon: float
    gamma: float | None


def settings_of(options: Mapping[str, Any]) -> Settings:
    given = {name: value for name, value in options.items() if value is not None}
    chosen = VARIANTS[options["variant"]] | given
    if not 0 <= chosen["epsilon"] < 1:
        raise OptionError("option epsilon must be at least 0 and below 1")
    if chosen["gamma"] is not None and not LEAST_GAMMA <= chosen["gamma"] <= GREATEST_GAMMA:
        raise OptionError(f"option gamma must be between {LEAST_GAMMA:g} and {GREATEST_GAMMA:g}")
    return Settings(
        is_paper=chosen["variant"] == "paper",
        is_automatic=chosen["penalty-update"] == "automatic",
        pricing=chosen["pricing"],
        has_long_steps=chosen["step"] == "long",
        is_centred=chosen["centre"] == "yes",
        epsilon=chosen["epsilon"],
        gamma=chosen["gamma"],
    )
