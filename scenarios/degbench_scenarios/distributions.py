"""Named distributions for scenario files: ``{distribution = "normal", mean = 1, sd = 0.3}``.

A plain number stands for a constant.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Floats = NDArray[np.float64]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Table(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Constant(Table):
    distribution: Literal["constant"]
    value: float

    @property
    def positive(self) -> bool:
        return self.value > 0

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.full(count, self.value)


class Normal(Table):
    distribution: Literal["normal"]
    mean: float = 0
    sd: NonNegative = 1

    @property
    def positive(self) -> bool:
        return False

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.normal(self.mean, self.sd, count)


class Uniform(Table):
    distribution: Literal["uniform"]
    low: float
    high: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError("low must not exceed high")
        return self

    @property
    def positive(self) -> bool:
        return self.low > 0

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.uniform(self.low, self.high, count)


class Gamma(Table):
    """``offset`` plus a gamma variable of mean shape / rate."""

    distribution: Literal["gamma"]
    shape: Positive
    rate: Positive = 1
    offset: float = 0

    @property
    def positive(self) -> bool:
        return self.offset >= 0

    def draw(self, rng: Generator, count: int) -> Floats:
        return self.offset + rng.gamma(self.shape, 1 / self.rate, count)


class AlwaysPositive(Table):
    @property
    def positive(self) -> bool:
        return True


class LogNormal(AlwaysPositive):
    """``sd`` is that of the natural logarithm."""

    distribution: Literal["lognormal"]
    median: Positive = 1
    sd: NonNegative = 1

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.lognormal(np.log(self.median), self.sd, count)


class ScaledInverseChi2(AlwaysPositive):
    """scale df / chi-square(df)."""

    distribution: Literal["scaled_inverse_chi2"]
    df: Positive
    scale: Positive = 1

    def draw(self, rng: Generator, count: int) -> Floats:
        return self.scale * self.df / rng.chisquare(self.df, count)


class PowerGrid(AlwaysPositive):
    """Not random: scale (i / count)^exponent for i = 1, ..., count."""

    distribution: Literal["power_grid"]
    scale: Positive
    exponent: NonNegative

    def draw(self, rng: Generator, count: int) -> Floats:
        return self.scale * (np.arange(1, count + 1) / count) ** self.exponent


def _number_as_constant(given: Any) -> Any:
    return {"distribution": "constant", "value": given} if isinstance(given, int | float) else given


Distribution = Annotated[
    Constant | Normal | Uniform | Gamma | LogNormal | ScaledInverseChi2 | PowerGrid,
    Field(discriminator="distribution"),
    BeforeValidator(_number_as_constant),
]
