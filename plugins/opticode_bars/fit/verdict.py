"""How far to trust the best explanation: its margin over rival texts, and the odds that it is a symbol at all."""

import math
from dataclasses import dataclass

import numpy as np

from opticode_bars.fit.explanation import Explanation
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import RetailLayout
from opticode_bars.fit.sensors import Sensor
from opticode_bars.fit.signs import GeneralSigns, RetailSigns, general_signs, retail_signs

_BEAM = 128
_REFITTED, _REFIT_ROUNDS = 2, 5  # of the valid rivals, and as many of the invalid
_OUT_OF_REACH = 100.0  # nats beyond which a rival's estimated cost is good enough
_LARGEST_MARGIN = 200.0  # nats: no model is exact enough to claim more
_LABELS_PER_MISPRINT = 20  # far fewer are misprinted, but a wrong check must not be mended into a wrong answer
_SURE = 0.99  # enough to say what is wrong with a symbol, rather than that there is none
_HEAVY_BLUR = 1.2  # modules

WRONG_CHECK_DIGIT = "check digit wrong"


@dataclass(frozen=True, eq=False)
class Verdict:
    """The likeliest explanation of one place."""

    best: Explanation
    rival: np.ndarray | None  # the runner-up's codes
    margin: float  # log-odds against all other rows of codes together
    signs: RetailSigns | GeneralSigns
    genuine: float  # log-odds that it is a symbol, from those signs
    crowded: bool  # without the quiet zones that tell it from part of a longer symbol

    @property
    def sureness(self) -> float:
        """The probability that the bars say what `best` says, right check or not."""
        return float(np.exp(-np.logaddexp.reduce([0.0, -self.margin, -self.genuine])))

    @property
    def is_retail(self) -> bool:
        return isinstance(self.best.problem.layout, RetailLayout)

    @property
    def confidence(self) -> float:
        spelling = self.best.spelling
        return self.sureness if spelling.valid and not spelling.flaw and not self.crowded else 0.0

    def doubt(self, sought: str) -> str:
        """Return what speaks most against the answer. `sought` names what was looked for, as in "no barcode"."""
        if self.sureness > _SURE:
            if not self.best.spelling.valid:
                return WRONG_CHECK_DIGIT
            if self.crowded:
                return "no quiet zone, so the bars may be part of a longer symbol"
            if self.best.spelling.flaw:
                return self.best.spelling.flaw
        if self.genuine > self.margin:
            return f"another {'number' if self.is_retail else 'text'} fits the bars almost as well"
        return f"too blurred, or no {sought}" if self.best.blur > _HEAVY_BLUR else f"no {sought} fits the bars"


def _contenders(best: Explanation) -> tuple[list[Explanation], list[tuple[float, bool]], np.ndarray]:
    """Return the closest rivals refitted, the estimated cost and validity of the rest, and all their codes."""
    rows, costs, unlisted = best.neighbours(_BEAM)
    own = (rows == best.codes).all(axis=1)
    costs = costs - costs[own.argmax()] if len(costs) else costs
    refitted, estimated = [best], []
    quota = {True: _REFITTED, False: _REFITTED}
    for codes, cost in zip(rows[~own], costs[~own].tolist(), strict=True):
        valid = best.problem.layout.read(codes.tolist()).valid
        if quota[valid] and cost < _OUT_OF_REACH:
            quota[valid] -= 1
            refitted.append(best.with_codes(codes, _REFIT_ROUNDS))
        else:
            estimated.append((best.cost + cost, valid))
        if cost > (_OUT_OF_REACH if valid else _LARGEST_MARGIN):
            break
    # Whatever the beam dropped costs at least as much as the last row that it kept.
    dropped = min(costs[-1] if len(costs) > _BEAM // 2 else np.inf, unlisted, _LARGEST_MARGIN)
    estimated.append((best.cost + dropped, True))
    return refitted, estimated, rows


def _weigh(best: Explanation, margin: float, sensor: Sensor) -> tuple[RetailSigns | GeneralSigns, float]:
    """Return the signs of an explanation, and the log-odds that they give."""
    loose = best.problem.expected is not sensor.usual
    if isinstance(best.problem.layout, RetailLayout):
        retail = retail_signs(best, margin, loose)
        return retail, float(np.dot(retail, sensor.retail_weights))
    general = general_signs(best, margin, loose)
    return general, float(np.dot(general, sensor.general_weights))


def may_be_genuine(explanation: Explanation, sensor: Sensor) -> bool:
    """Whether an explanation is worth judging: with no rival at all, would it be likelier a symbol than not?"""
    return explanation.evidence > 0 and _weigh(explanation, _LARGEST_MARGIN / sensor.temperature, sensor)[1] > 0


def judge(profile: Profile, found: list[Explanation], sensor: Sensor) -> Verdict:
    """Weigh the best of the explanations of one place against its rivals, of any length, direction and symbology."""
    leader = max(found, key=lambda explanation: explanation.evidence)
    layout = leader.problem.layout
    is_clear = profile.is_seen_clear if layout.has_pieces else profile.is_clear
    if not isinstance(layout, RetailLayout) and not may_be_genuine(leader, sensor):
        return Verdict(leader, None, 0.0, *_weigh(leader, 0.0, sensor), not is_clear(leader.span, layout.quiet))
    # A misprinted label may show any of the wrong checks.
    misprint = math.log(_LABELS_PER_MISPRINT * max(layout.check_odds - 1, 1))

    def price(cost: float, valid: bool) -> float:
        return cost / sensor.temperature + (0.0 if valid else misprint)

    refitted, estimated, rows = _contenders(leader)
    best = min(refitted, key=lambda each: price(each.cost, each.spelling.valid))
    costs = {each.spelling.identity: (each.cost, each.spelling.valid) for each in refitted}
    for other in sorted(found, key=lambda each: -each.evidence):
        if other.span.overlaps(best.span):
            cost = best.cost + best.evidence - other.evidence
            costs.setdefault(other.spelling.identity, (cost, other.spelling.valid))
    del costs[best.spelling.identity]
    prices = np.array([price(*each) for each in [*costs.values(), *estimated]])
    margin = float(-np.logaddexp.reduce(-prices)) - price(best.cost, best.spelling.valid)
    rival = next((codes for codes in rows if (codes != best.codes).any()), None)
    return Verdict(best, rival, margin, *_weigh(best, margin, sensor), not is_clear(best.span, layout.quiet))
