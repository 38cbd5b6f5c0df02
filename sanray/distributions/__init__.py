"""The distributions that a duration can have. NumPy only: their compiled side is `sanray.kernels.laws`."""

from sanray.distributions.beta import Beta
from sanray.distributions.clipped_normal import ClippedNormal
from sanray.distributions.constant import Constant
from sanray.distributions.exponential import Exponential
from sanray.distributions.exponential_sum import ExponentialSum
from sanray.distributions.family import Family, Standard
from sanray.distributions.gamma import Gamma
from sanray.distributions.lognormal import Lognormal
from sanray.distributions.normal import Normal
from sanray.distributions.pert import Pert
from sanray.distributions.triangular import Triangular
from sanray.distributions.two_point import TwoPoint
from sanray.distributions.uniform import Uniform
from sanray.distributions.weibull import Weibull

__all__ = ["EXPONENTIAL_SUM", "FAMILIES", "Family", "Standard"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Constant(),
        Exponential(),
        Normal(),
        ClippedNormal(),
        Lognormal(),
        Uniform(),
        Triangular(),
        Pert(),
        Beta(),
        Gamma(),
        Weibull(),
        TwoPoint(),
    )
}

EXPONENTIAL_SUM = ExponentialSum()  # made by series reduction; users cannot name it
