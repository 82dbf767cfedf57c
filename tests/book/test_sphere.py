"""What chapter 16 states, or leaves to the library, without computing it on the page."""

from functools import cache

import nbformat
import numpy as np
import pytest
from scipy import special
from scipy.interpolate import CubicSpline

import lsclib as lsc
from tools.execute import ROOT

DEGREE, VARIANCE = 9, 8.0
PER_MGAL = np.degrees(3600 / 982e3) / (DEGREE - 1)  # arc seconds for a slope of 1 mGal per radian
PAIRS = [((10, 20), (35, 48)), ((0, -80), (150, -75)), ((170, 5), (-160, -30))]


@cache
def defined_by(*words):
    """The names left by those cells of the chapter that hold one of the words."""
    names = {"np": np, "special": special, "lsc": lsc, "R": 6371}
    for cell in nbformat.read(ROOT / "chapters/16-sphere.ipynb", 4).cells:
        if cell.cell_type == "code" and any(word in cell.source for word in words):
            exec(cell.source, names)
    return names


def patterns(kind, lon, lat, step=1e-3):
    """A quantity for each harmonic of the degree, with deflections from differences."""
    harmonic = defined_by("def harmonic")["harmonic"]
    if kind == "anomaly":
        return np.array([harmonic(DEGREE, m, lon, lat) for m in range(-DEGREE, DEGREE + 1)])
    east, north = (0, step) if kind == "xi" else (step / np.cos(np.radians(lat)), 0)
    ahead = patterns("anomaly", lon + east, lat + north)
    behind = patterns("anomaly", lon - east, lat - north)
    return -PER_MGAL * (ahead - behind) / np.radians(2 * step)


def arrival(p, q):
    """The azimuth at q of the great circle from p, and the spherical distance."""
    (lon, lat), (lon2, lat2) = np.radians(p), np.radians(q)
    north = np.cos(lat) * np.sin(lat2) * np.cos(lon2 - lon) - np.sin(lat) * np.cos(lat2)
    cos = np.sin(lat) * np.sin(lat2) + np.cos(lat) * np.cos(lat2) * np.cos(lon2 - lon)
    return np.arctan2(np.cos(lat) * np.sin(lon2 - lon), north), np.arccos(cos)


def slope(psi):
    this, before = special.eval_legendre([DEGREE, DEGREE - 1], np.cos(psi))
    return DEGREE * (np.cos(psi) * this - before) / np.sin(psi)


@pytest.mark.parametrize(("p", "q"), PAIRS)
def test_the_formulas_for_deflections_agree_with_a_sum_over_harmonics(p, q):
    (second, psi), first = arrival(p, q), arrival(q, p)[0] + np.pi
    mixed = -VARIANCE * PER_MGAL * slope(psi)
    along = -VARIANCE * PER_MGAL**2 * (slope(psi + 1e-5) - slope(psi - 1e-5)) / 2e-5
    across = -VARIANCE * PER_MGAL**2 * slope(psi) / np.sin(psi)
    (cos, cos2), (sin, sin2) = np.cos([first, second]), np.sin([first, second])
    formulas = {
        ("anomaly", "xi"): mixed * cos2,
        ("anomaly", "eta"): mixed * sin2,
        ("xi", "xi"): along * cos * cos2 + across * sin * sin2,
        ("eta", "eta"): along * sin * sin2 + across * cos * cos2,
        ("xi", "eta"): along * cos * sin2 - across * sin * cos2,
    }
    model = lsc.DegreeVariances(VARIANCE * (np.arange(DEGREE + 1) == DEGREE))
    for (kind, other), formula in formulas.items():
        summed = VARIANCE * np.mean(patterns(kind, *p) * patterns(other, *q))
        library = model.matrix([p], [q], functional=kind, other_functional=other, lonlat=True)
        assert formula == pytest.approx(summed, rel=1e-5)
        assert library.item() == pytest.approx(summed, rel=1e-4)


def test_the_variance_of_a_deflection():
    stated = DEGREE * (DEGREE + 1) / 2 * PER_MGAL**2
    for kind in ("xi", "eta"):
        assert np.mean(patterns(kind, 30, 60) ** 2) == pytest.approx(stated, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "at_sea_level", "power"),
    [
        ("geoid", 6371e3 / 982e3 / (DEGREE - 1), DEGREE - 1),
        ("anomaly", 1, DEGREE + 2),
        ("disturbance", (DEGREE + 1) / (DEGREE - 1), DEGREE + 2),
        ("gradient", 10 * (DEGREE + 1) * (DEGREE + 2) / (DEGREE - 1) / 6371, DEGREE + 3),
    ],
)
def test_the_library_has_the_factors_of_the_table(kind, at_sea_level, power):
    model = lsc.DegreeVariances(1.0 * (np.arange(DEGREE + 1) == DEGREE))
    found = model.matrix(
        [[0, 0, 250]], [[0, 0, 0]], functional=kind, other_functional="anomaly", lonlat=True
    )
    assert found.item() == pytest.approx(at_sea_level * (6371 / 6621) ** power, rel=1e-4)


def test_ten_worlds_give_the_range_of_fits_that_the_text_quotes():
    names = dict(defined_by("egm96_errors = ", "def spiral"))
    cells = nbformat.read(ROOT / "chapters/16-sphere.ipynb", 4).cells
    (fit,) = (cell.source for cell in cells if "lsc.fit_covariance(" in cell.source)
    found = []
    for readings in names["readings"][:10]:
        names["l"] = readings
        exec(fit, names)
        found.append((names["high"].variance, names["high"].depth))
    assert np.min(found, axis=0) == pytest.approx([800, 1.4], rel=0.03)
    assert np.max(found, axis=0) == pytest.approx([1030, 8.5], rel=0.03)


def satellite_geoid(sigma):
    """The chapter's names, and the prediction from its gradients with the true covariance."""
    names = defined_by("egm96_errors = ", "def spiral")
    true = names["model_errors"] + lsc.TscherningRapp(900, depth=5, min_degree=61)
    points = names["points"][names["orbit"]]
    fit = lsc.collocate(
        points,
        np.zeros(len(points)),
        true,
        noise_variance=sigma**2,
        functional="gradient",
        lonlat=True,
    )
    return names, fit.predict(names["nodes"], functional="geoid")


def test_a_tenth_of_the_satellites_noise_gains_a_centimetre():
    (names, usual), (_, quiet) = satellite_geoid(0.001), satellite_geoid(0.0001)
    before, after = (np.sqrt(np.mean(p.std[~names["hole"]] ** 2)) for p in (usual, quiet))
    assert before - after == pytest.approx(0.01, abs=0.005)


def test_plane_waves_on_a_polar_map_give_the_same_geoid_to_3_cm():
    names, sphere = satellite_geoid(0.001)
    n = np.arange(61, 6000)
    high = (n - 1) / (n - 2) / (n + 4) * (1 - 5 / 6371) ** (2 * n + 4)
    c = np.r_[names["egm96_errors"][2:61], 900 * high / high.sum()]
    kappa, r = np.arange(2, 6000) / 6371, np.linspace(0, 3500, 1400)
    waves = special.j0(np.outer(r, kappa)) * c
    gradient, geoid = 10 * kappa * np.exp(-250 * kappa), 1 / (982 * kappa)
    data, nodes = (
        6371 * np.radians(90 + p[:, 1]) * np.exp(1j * np.radians(p[:, 0]))
        for p in (names["points"][names["orbit"]], names["nodes"])
    )
    among = CubicSpline(r, waves @ gradient**2)(abs(data[:, None] - data))
    cross = CubicSpline(r, waves @ (gradient * geoid))(abs(data[:, None] - nodes))
    plane = np.linalg.solve(among + 0.001**2 * np.eye(len(data)), cross)
    differences = names["readings"][:, names["orbit"]] @ (plane - sphere.weights.T)
    assert np.sqrt(np.mean(differences**2)) == pytest.approx(0.03, abs=0.005)
