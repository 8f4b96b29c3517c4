"""What the reliability methods see of a model: demands, a capacity and a lifetime."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stochastic.arrays import Array
from stochastic.checkpoint import Record
from stochastic.inputs import Inputs
from stochastic.sampling import Design
from stochastic.workers import Workers, fingerprint

type Counts = NDArray[np.int64]

NO_TIMES = np.empty(0)
SAMPLES, UNCOMPUTED = "all samples", "uncomputed samples"  # in a tally, beside the model's flags

_APART = ("flags", "details")
_PIECES = 8  # of a small batch. Were it the number of workers, a checkpoint would depend on that.


@dataclass(frozen=True)
class Outcomes:
    """A sample has failed once the demand on any of its components has reached its capacity.

    Demand and lifetime are NaN for a sample that could not be computed.
    """

    demand: Array  # [time, component, sample]: the highest so far
    capacity: Array  # [sample]
    lifetime: Array  # [sample]: infinite if it outlasts the model's duration
    flags: dict[str, NDArray[np.bool_]] = field(default_factory=dict)  # to be counted
    contents: Array = field(default_factory=lambda: np.empty(0))  # [..., sample]: anything else
    details: Array | None = None  # [row, sample], which only `Model.counted` keeps

    @classmethod
    def of(cls, record: Record) -> "Outcomes":
        flags = {key[5:]: each for key, each in record.items() if key.startswith("flag ")}
        return cls(flags=flags, **{k: v for k, v in record.items() if not k.startswith("flag ")})

    def record(self) -> Record:
        flags = {f"flag {name}": flag for name, flag in self.flags.items()}
        return {key: each for key, each in vars(self).items() if key not in _APART} | flags

    def tally(self) -> Counter[str]:
        counts = {SAMPLES: len(self.lifetime), UNCOMPUTED: int(np.isnan(self.lifetime).sum())}
        return Counter(
            counts | {name: int(np.count_nonzero(flag)) for name, flag in self.flags.items()}
        )

    def margin(self, floor: float) -> Array:
        """ln(capacity/demand) [time, component, sample], turning linear below the `floor`."""
        return np.arcsinh(self.capacity / floor) - np.arcsinh(self.demand / floor)


@dataclass(frozen=True)
class Model:
    inputs: Inputs
    # From points [sample, dimension], the times of the demands, and whether lifetimes are wanted.
    evaluate: Callable[[Array, Array, bool], Outcomes]
    duration: float
    floor: float = 1e-100  # a demand that is as good as none: see `Outcomes.margin`
    exact: bool = True  # or its demands carry a numerical noise
    chunk: int = 4096  # the most points to evaluate at once
    grain: int = 4096  # fewer cost no less
    name: str = ""  # tells it from any other in a checkpoint
    workers: Workers = field(default_factory=Workers)
    tally: Counter[str] = field(default_factory=Counter)  # of all that it has evaluated

    def outcomes(
        self, points: Array, times: Array = NO_TIMES, *, lifetimes: bool = True
    ) -> Outcomes:
        """Every rank calls this with the same points, and gets all their outcomes."""

        def work(piece: Array) -> Record:
            return self.evaluate(piece, times, lifetimes).record()

        name = fingerprint(f"lives {lifetimes} {self.name}", times)
        outcomes = Outcomes.of(
            self.workers.gather(name, work, points, self.piece_size(len(points)))
        )
        self.tally.update(outcomes.tally())
        return outcomes

    @contextmanager
    def searching(self) -> Iterator[None]:
        """The trials of a search are no draws, so they are counted but not flagged."""
        before = self.tally.copy()
        try:
            yield
        finally:
            before[SAMPLES] = self.tally[SAMPLES]
            self.tally.clear()
            self.tally.update(before)

    def piece_size(self, samples: int) -> int:
        return min(self.chunk, -(-samples // (_PIECES * self.grain)) * self.grain)

    def counted(
        self,
        name: str,
        count: Callable[[Array], tuple[Counts, Outcomes]],
        design: Design,
        *,
        keep: bool = False,
    ) -> tuple[Counts, Record]:
        """What `count` makes of the design's points, summed by replicate: [replicate, ...].

        Only whole numbers are summed, so the result is the same however the work is shared. With
        `keep`, the `lifetimes` and any `details` follow, unless the checkpoint holds chunks without
        them. Where the model gives `contents` [..., sample], those stand for the lifetimes.
        """
        sums: dict[int, Counts] = {}
        kept: dict[int, Record] = {}
        tally: Counter[str] = Counter()

        def work(points: Array) -> Record:
            counts, outcomes = count(points)
            names, numbers = zip(*outcomes.tally().items(), strict=True)
            record = {"counts": counts, "names": np.array(names), "numbers": np.array(numbers)}
            own = outcomes.contents if outcomes.contents.size else outcomes.lifetime
            extras = {"lifetimes": own, "details": outcomes.details}
            return record | {key: each for key, each in extras.items() if keep and each is not None}

        def collect(tag: tuple[int, int], record: Record) -> None:
            index, replicate = tag
            sums[replicate] = sums.get(replicate, 0) + record["counts"]
            tally.update(
                dict(zip(*(record[k].tolist() for k in ("names", "numbers")), strict=True))
            )
            if keep:
                kept[index] = {key: record[key] for key in record.keys() & {"lifetimes", "details"}}

        chunks = enumerate(design.chunks(self.chunk))
        pieces = (((index, replicate), points) for index, (replicate, points) in chunks)
        self.workers.share(f"{name} {self.name}", work, pieces, collect, design.samples)
        parts = self.workers.ranks.allgather((sums, tally, kept))
        for _, own, own_kept in parts:
            self.tally.update(own)
            kept |= own_kept
        totals = [sum(own.get(k, 0) for own, _, _ in parts) for k in range(len(design.sizes))]
        records = [kept[index] for index in sorted(kept)]
        whole = [key for key in next(iter(records), ()) if all(key in own for own in records)]
        return np.array(totals), {
            k: np.concatenate([r[k] for r in records], axis=-1) for k in whole
        }
