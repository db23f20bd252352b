"""Searching for the tree that is most like a photograph.

The species is chosen by its looks, and drafted with the wood that shows. It is grown many times, with its envelope
corrected in between, first as a whole and then by direction. Given time, CMA-ES then moves its traits. Competition is
chaotic, so every trial is also a new individual. At last the best one is stretched toward the outline.
"""

import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from ..errors import BudwoodError, LimitError
from ..foliage.clusters.tree import Tree
from ..growth import grow_years, reach
from ..numeric.arrays import Array
from ..parameters import Species
from ..steps import Progress, Steps
from ..tree.showing import shown_skeleton
from ..tree.skeleton import Skeleton
from . import FIT_SECONDS, traits
from .choosing import Candidate, ranked
from .colors import colored, crown_colors
from .detail_scores import limbs_met
from .drafting import Draft, drafting
from .envelope import SECTORS, Envelope
from .girth import meshed_width
from .matching import OutlineMatch, OutlineMatcher, gap_fraction
from .network import Network
from .scores import TreeMask
from .steering import steered
from .stretching import stretchings

_CANDIDATES = 5
_FEWEST_ROWS = 9  # of a mask that can be judged
_CORRECTIONS, _AS_A_WHOLE = 60, 2  # trials at most, and the first of them
_CORRECTING = 34  # seconds at most. Little is gained after that, so a search goes on only if it is given extra time.
_GAIN, _HALVING = 0.9, 6  # of the corrections, and the trials in which it halves; later ones mostly answer chance
_ROOMY = np.array([1.1, 0.8, 1.3, 1.15, 0.4])  # factors on the envelope of a steered tree
_TOLERATED = 0.015  # an error of height
_LIMBS_KEPT = 0.9  # the share of the traced limbs that a stretch must leave in place
_SIGMA, _POPULATION = 0.6, 6
# The search starts from a crown that fills its envelope more evenly than the preset's does.
_FILLING = traits.steps(
    {"shedding.shyness": -1.2, "light.shoot_area": -0.4, "shedding.threshold": -2, "crown.limb_pace": 1}
)
_DENSITIES = (1, 0.75, 1.35, 0.55, 1.8, 0.4, 2.4)


@dataclass(frozen=True)
class FitOptions:
    height: float = 0.0  # meters; 0 leaves it free
    steer: bool = False
    season: str = ""  # or as it looks
    seconds: float = FIT_SECONDS
    trials: int = 0  # if given, it ends the search in place of the clock, which makes a fit repeatable


@dataclass(frozen=True)
class Trial:
    loss: float
    species: Species  # as grown and judged
    match: OutlineMatch
    density: float  # the factor on its leaves that would suit the photograph best
    girth: float  # and that on its trunk
    top: float  # meters
    start: Species  # and the steps from it to `species`
    steps: Array
    grown: Tree


class Fit:
    """Run `search` for as long as you like, then take `result`."""

    def __init__(
        self,
        picture: Array,
        photo: TreeMask,
        kinds: Sequence[Species],
        options: FitOptions,
        wood: Array | None = None,
        network: Network | None = None,
    ) -> None:
        """`wood` masks the trunk and limbs in the picture, in place of those that would be traced.

        A `network` helps to choose among the `kinds`.
        """
        if not find_spec("cmaes"):
            raise BudwoodError("fitting needs the package cmaes; build the extension with `python3 run.py zip`")
        self._began = time.monotonic()
        self._picture, self._photo, self._wood = picture, photo, wood
        if wood is not None and np.count_nonzero(wood.any(axis=1)) < _FEWEST_ROWS:
            raise BudwoodError("the limbs that are marked are only a few pixels tall; mark more, or none")
        self._options, self._matcher = options, OutlineMatcher(photo)
        self.candidates = ranked(picture, photo, kinds, network)[:_CANDIDATES]
        self._draft: Draft | None = None
        self.trials = 0
        self.best: Trial | None = None
        self._finished: Species | None = None

    def result(self) -> Species:
        if self.best is None:
            raise BudwoodError("the search ended before any tree had been grown")
        if self._finished:
            return self._finished
        species = traits.denser(self.best.species, self.best.density)
        return species.clamped({"adjust.girth": species.adjust.girth * self.best.girth})

    def search(self) -> Steps[None]:
        for _ in self._stages():
            best = f"{self.best.species.name}, IoU {self.best.match.overlap:.2f}" if self.best else "Growing"
            yield Progress(min(self._spent, 1), best)
            if self._spent >= 1 and self.best:
                break
        for _ in self._finish():
            yield Progress(1, "Stretching the crown")

    def _finish(self) -> Iterator[None]:
        """What is corrected on the best tree as it stands: its trunk's width, and then its outline."""
        assert self.best
        assert self._draft
        species, limbs, least = self.result(), self._draft.limbs, np.inf
        if (trunk := self._draft.trunk) and species.stem.count == 1:
            skeleton = shown_skeleton(self.best.grown, species)
            width = meshed_width(trunk, skeleton, species, self._shown_height(self.best.match))
            self._finished = species = species.clamped({"adjust.girth": species.adjust.girth * trunk.width / width})
        if species.has_fronds:  # a frond would bend across its length
            return
        height = (
            self._shown_height(self.best.match) if self._options.height else self._draft.height * species.has_given_wood
        )
        for each, skeleton, match in stretchings(self.best.grown, species, self._photo, height):
            loss = 1 - match.overlap + self._misfit_in_height(each, skeleton, match)
            if limbs is not None and limbs.radius.any():
                loss += max(_LIMBS_KEPT - (limbs_met(limbs, self._photo, skeleton, match.pose) or 0), 0)
            if loss < least:
                self._finished, least = each, loss
            yield

    def _misfit_in_height(self, species: Species, skeleton: Skeleton, match: OutlineMatch) -> float:
        assert self._draft
        ratios = [skeleton.tip[:, 2].max() / self._options.height] if self._options.height else []
        if species.has_given_wood:  # at another height, its limbs would not lie on the photograph's
            ratios.append(self._shown_height(match) / self._draft.height)
        return float(np.maximum(np.abs(np.log(ratios)) - _TOLERATED, 0).sum())

    @property
    def _spent(self) -> float:
        options = self._options
        seconds = options.seconds if options.seconds > FIT_SECONDS else min(options.seconds, _CORRECTING)
        return self.trials / options.trials if options.trials else (time.monotonic() - self._began) / seconds

    def _stages(self) -> Iterator[None]:
        for candidate in self.candidates:
            if not self.best:
                yield from self._begin(candidate)
        if not self.best:
            raise BudwoodError("no tree of these settings stays within the limits; try another species or height")
        if self._options.trials or self._options.seconds > FIT_SECONDS:
            yield from self._evolve(self.best)

    def _begin(self, candidate: Candidate) -> Iterator[None]:
        picture, photo, season = self._picture, self._photo, self._options.season or candidate.season
        kind = candidate.species.updated(
            {"season": season} if self._options.season else {"time_of_year": candidate.time_of_year}
        )
        kind = colored(kind, crown_colors(picture, photo.mask), season)
        try:
            draft = yield from drafting(kind, picture, photo, self._wood, self._options.height, candidate.age)
        except LimitError:
            return
        self._draft = draft
        yield from self._steer(draft) if self._options.steer else self._correct(draft)

    def _gains(self) -> Iterator[tuple[int, float]]:
        return ((number, _GAIN / (1 + number / _HALVING)) for number in range(_CORRECTIONS))

    def _correct(self, draft: Draft) -> Iterator[None]:
        envelope = wanted = Envelope.seen(self._photo)
        bulges, (_, base, height) = np.ones(SECTORS), self._matcher.frame
        radii = wanted.radii(TreeMask(self._matcher.outline), base, height)
        for number, gain in self._gains():
            if not (trial := (yield from self._try(draft.grown_in(envelope, bulges), _FILLING))):
                return
            shown = TreeMask(trial.match.outline)
            got = Envelope.seen(shown, self._shown_height(trial.match) / draft.height)
            if number >= _AS_A_WHOLE:
                lacking = np.log(radii / wanted.radii(shown, base, height))
                bulges = (bulges * np.exp(gain * lacking)).clip(*reach.BULGES)
                got = wanted._replace(top=got.top, base=got.base)
            envelope = envelope.corrected(wanted, got, gain)
            if self._options.height:  # the near side of a broad crown appears higher than its top is
                draft.height *= (self._options.height / trial.top * got.top) ** gain

    def _steer(self, draft: Draft) -> Iterator[None]:
        envelope, widening = Envelope(*(_ROOMY * Envelope.seen(self._photo))), 0.0
        for number, gain in self._gains():
            free = draft.grown_in(envelope, np.ones(SECTORS)).updated({"seed": draft.species.sibling(number).seed})
            if not (trial := (yield from self._try(steered(free, self._photo, draft.height, widening), _FILLING))):
                return
            wider = np.sqrt(self._matcher.outline.sum() / trial.match.outline.sum()) - 1
            widening = float(np.clip(widening + 0.4 * gain * wider, -0.03, 0.02))

    def _shown_height(self, match: OutlineMatch) -> float:
        return self._photo.height / match.pose.scale

    def _evolve(self, first: Trial) -> Iterator[None]:
        from cmaes import CMA

        bounds = np.column_stack([-traits.BOUNDS, traits.BOUNDS])
        optimizer = CMA(0.95 * first.steps, sigma=_SIGMA, bounds=bounds, seed=0, population_size=_POPULATION)
        while True:
            generation = []
            for _ in range(optimizer.population_size):
                steps = optimizer.ask()
                trial = yield from self._try(first.start, steps)
                generation.append((steps, trial.loss if trial else 9.0))
            optimizer.tell(generation)

    def _try(self, start: Species, steps: Array) -> Generator[None, None, Trial | None]:
        """None for a tree that passes a limit, or comes to nothing."""
        species = traits.stepped(start, steps)
        try:
            for plant in grow_years(species):  # noqa: B007
                yield
            skeleton = shown_skeleton(grown := plant.drawn(), species)
            match = self._matcher.match(skeleton, species, (0,))
        except LimitError:
            match = None
        self.trials += 1
        if match is None or np.count_nonzero(match.outline.any(axis=1)) < _FEWEST_ROWS:
            return None

        def misfit(density: float) -> float:
            gaps = abs(gap_fraction(match, density) - self._matcher.gap_fraction)
            return 0.8 * max(gaps - 0.03, 0) + 0.05 * gaps + 0.01 * abs(np.log(density))

        density = min(_DENSITIES, key=misfit)
        loss = 1 - match.overlap + misfit(density) + 0.0002 * float(steps @ steps)
        loss += self._misfit_in_height(species, skeleton, match)
        top = float(skeleton.tip[:, 2].max())
        assert self._draft
        girth, trunk = 1.0, self._draft.trunk
        if trunk and species.stem.count == 1:
            girth = trunk.width / trunk.width_of(skeleton, self._shown_height(match))
        trial = Trial(loss, species, match, density, girth, top, start, steps, grown)
        if self.best is None or loss < self.best.loss:
            self.best, self._finished = trial, None
        return trial
