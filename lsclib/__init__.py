"""Least-squares collocation: one estimator, and five ways to apply the inverse covariance."""

from . import datasets, spectra
from ._adjustment import Adjustment, adjust
from ._autoregression import fit_ar, yule_walker
from ._collocation import Fit, collocate
from ._covariance.anisotropic import Anisotropic
from ._covariance.arma import ARMA
from ._covariance.base import Covariance
from ._covariance.custom import Custom
from ._covariance.finite import (
    CubicSpline,
    GaspariCohn,
    SansoSchuh,
    SansoSchuhLaplacian,
    Spherical,
    Triangle,
    Wendland,
)
from ._covariance.forsberg import Forsberg
from ._covariance.powerlaw import PowerLaw
from ._covariance.spherical import DegreeVariances, TscherningRapp
from ._covariance.unbounded import (
    BesselJ0,
    BesselJ1,
    Cosine,
    Exponential,
    Gaussian,
    Hirvonen,
    Matern,
    Sinc,
)
from ._empirical import EmpiricalCovariance, empirical_covariance
from ._estimator import projectors
from ._fitting import fit_covariance
from ._matching import matching_filter
from ._prediction import Prediction
from ._reflexive import ReflexiveFit, reflexive
from ._simulation import simulate
from ._sites import local_plane
from ._validation import LeaveOneOut

__version__ = "1.2.0"

__all__ = [
    "ARMA",
    "Adjustment",
    "Anisotropic",
    "BesselJ0",
    "BesselJ1",
    "Cosine",
    "Covariance",
    "CubicSpline",
    "Custom",
    "DegreeVariances",
    "EmpiricalCovariance",
    "Exponential",
    "Fit",
    "Forsberg",
    "GaspariCohn",
    "Gaussian",
    "Hirvonen",
    "LeaveOneOut",
    "Matern",
    "PowerLaw",
    "Prediction",
    "ReflexiveFit",
    "SansoSchuh",
    "SansoSchuhLaplacian",
    "Sinc",
    "Spherical",
    "Triangle",
    "TscherningRapp",
    "Wendland",
    "adjust",
    "collocate",
    "datasets",
    "empirical_covariance",
    "fit_ar",
    "fit_covariance",
    "local_plane",
    "matching_filter",
    "projectors",
    "reflexive",
    "simulate",
    "spectra",
    "yule_walker",
]
