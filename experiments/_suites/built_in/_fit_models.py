"""The models of the suite fits. Each gives its predictions for a fixed experiment."""

import csv
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from scipy.integrate import odeint
from scipy.linalg import expm
from scipy.special import wrightomega

from trego import Real
from trego._base.types import Array

_NIST = Path(__file__).with_name("nist.csv")  # of NIST's Statistical Reference Datasets


class Model(NamedTuple):
    name: str
    predict: Callable[..., Array]
    ranges: Sequence[Real]
    noise: float = 0.03  # of the measurements, relative to their standard deviation
    certified: Sequence[float] = ()  # NIST's parameters; its data then replace simulated ones


def _log(low: float, high: float) -> Real:
    return Real(low, high, log=True)


def _solved(rates: Callable[..., Sequence[float]], start: Sequence[float], times: Array) -> Array:
    solution = odeint(lambda y, _: rates(*y.tolist()), start, times, rtol=1e-9, atol=1e-12)
    return np.asarray(solution[1:].T)


@cache
def nist_data(name: str) -> Array:
    """Return the predictor and the response, a row each."""
    rows = csv.reader(_NIST.read_text("utf-8").splitlines())
    return np.array([row[2:] for row in rows if row[0] == name], float)


def consecutive_reactions(k1: float, k2: float, a0: float) -> Array:
    """A -> B -> C, with A and B measured (Bateman, 1910)."""
    t = np.geomspace(0.2, 30, 20)
    gap = (k2 - k1) * t + 1e-300
    return np.ravel(a0 * exp(-k1 * t) * [t**0, k1 * t * -np.expm1(-gap) / gap])


def dose_response(bottom: float, top: float, half: float, slope: float) -> Array:
    """Hill (1910)."""
    return bottom + (top - bottom) / (1 + (half / np.geomspace(1e-3, 1e3, 24)) ** slope)


def epidemic(reproduction: float, recovery: float, seed: float, reported: float) -> Array:
    """The logarithm of the cases in the SIR model (Kermack and McKendrick, 1927)."""

    def rates(s: float, i: float) -> Sequence[float]:
        infections = reproduction * recovery * s * i
        return -infections, infections - recovery * i

    infected = _solved(rates, [1 - seed, seed], np.linspace(0, 45, 31))[1]
    return np.asarray(log(reported * infected + 1e-9))


def solar_cell(light: float, dark: float, ideality: float, series: float, shunt: float) -> Array:
    """The current in the single-diode model, in the explicit form of Jain and Kapoor (2004)."""
    v, thermal, total = np.linspace(-0.2, 0.6, 26), 0.0264 * ideality, series + shunt
    exponent = shunt * (series * (light + dark) + v) / (thermal * total)
    diode = wrightomega(log(series * shunt * dark / (thermal * total)) + exponent).real
    return np.asarray((shunt * (light + dark) - v) / total - thermal / series * diode)


def two_compartments(clearance: float, volume: float, exchange: float, tissue: float) -> Array:
    """The logarithm of a drug's concentration after an injection (Teorell, 1937)."""
    t = np.geomspace(0.1, 48, 16)
    out, forth, back = clearance / volume, exchange / volume, exchange / tissue
    middle = (out + forth + back) / 2
    fast, slow = middle + np.array([1, -1]) * sqrt(middle**2 - out * back)
    mix = (fast - back) * exp(-fast * t) + (back - slow) * exp(-slow * t)
    return np.asarray(log(mix / (fast - slow) / volume))


def impedance(ohmic: float, transfer: float, layer: float, power: float, warburg: float) -> Array:
    """The circuit of Randles (1947), with a constant phase element."""
    s = 2j * pi * np.geomspace(0.05, 5e4, 25)
    z = np.log(ohmic + 1 / (layer * s**power + 1 / (transfer + warburg / sqrt(s))))
    return np.concatenate([z.real, z.imag])


def batch_growth(rate: float, saturation: float, gain: float, cells: float, death: float) -> Array:
    """Cells and their substrate (Monod, 1949)."""

    def rates(x: float, s: float) -> Sequence[float]:
        growth = rate * x * s / (saturation + abs(s))
        return growth - death * x, -growth / gain

    return _solved(rates, [cells, 10], np.linspace(0, 30, 16)).ravel()


def soil(residual: float, saturated: float, alpha: float, n: float, conductivity: float) -> Array:
    """Water retention and conductivity (van Genuchten, 1980)."""
    m, suction = 1 - 1 / n, np.geomspace(1, 1.5e4, 14)
    filled = (1 + (alpha * suction) ** n) ** -m
    flow = conductivity * sqrt(filled[:8]) * (1 - (1 - filled[:8] ** (1 / m)) ** m) ** 2
    return np.concatenate([residual + (saturated - residual) * filled, 0.02 * log(flow + 1e-12)])


def pinene(k1: float, k2: float, k3: float, k4: float, k5: float) -> Array:
    """The five species as alpha-pinene isomerizes (Box, Hunter, MacGregor and Erjavec, 1973)."""
    rates = np.zeros((5, 5))
    rates[[1, 2, 3, 4, 2], [0, 0, 2, 2, 4]] = k1, k2, k3, k4, k5
    step, amounts = expm(4.5e3 * (rates - np.diag(rates.sum(axis=0)))), [np.eye(5)[0]]
    for _ in range(8):
        amounts.append(step @ amounts[-1])
    return np.ravel(amounts[1:])


def rotation_curve(*masses_and_radii: float) -> Array:
    """A bulge (Hernquist, 1990), a disc (Kuzmin, 1956) and a halo (Navarro et al., 1996)."""
    (bulge, a, disc, b, halo, c), r = masses_and_radii, np.geomspace(0.1, 60, 40)
    squared = bulge * r / (r + a) ** 2 + disc * r**2 / (r**2 + b**2) ** 1.5
    return sqrt(squared + halo * (np.log1p(r / c) - r / (r + c)) / r)


def relaxation(limit: float, strength: float, tau: float, a: float, b: float, ions: float) -> Array:
    """A dielectric's permittivity (Havriliak and Negami, 1967), with conduction."""
    s = 1j * np.geomspace(1, 1e8, 30)
    permittivity = limit + strength / (1 + (s * tau) ** a) ** b + ions / s
    return np.concatenate([log(permittivity.real), 0.3 * log(-permittivity.imag)])


def mixed_inhibition(limit: float, km: float, competitive: float, uncompetitive: float) -> Array:
    """An enzyme's rate (Cleland, 1963)."""
    s, i = np.meshgrid(np.geomspace(0.1, 50, 8), [0, 1, 5, 25])
    return np.ravel(limit * s / (km * (1 + i / competitive) + s * (1 + i / uncompetitive)))


def rat43(b1: float, b2: float, b3: float, b4: float) -> Array:
    return np.asarray(b1 / (1 + exp(b2 - b3 * nist_data("Rat43")[0])) ** (1 / b4))


def chwirut2(b1: float, b2: float, b3: float) -> Array:
    x = nist_data("Chwirut2")[0]
    return np.asarray(exp(-b1 * x) / (b2 + b3 * x))


def misra1a(b1: float, b2: float) -> Array:
    return np.asarray(-b1 * np.expm1(-b2 * nist_data("Misra1a")[0]))


def roszman1(b1: float, b2: float, b3: float, b4: float) -> Array:
    x = nist_data("Roszman1")[0]
    return np.asarray(b1 - b2 * x - np.arctan(b3 / (x - b4)) / pi)


def ring_down(height: float, decay: float, frequency: float, phase: float, offset: float) -> Array:
    """A damped harmonic oscillator."""
    t = np.linspace(0, 10, 80)
    return offset + height * exp(-decay * t) * cos(frequency * t + phase)


def orbit(period: float, speed: float, e: float, argument: float, phase: float, v: float) -> Array:
    """A star's radial velocity under one planet, on irregular nights (Kepler's equation)."""
    nights = np.arange(40)
    anomaly = mean = 2 * pi * (1.5 * nights + sin(nights**2) - 30) / period + phase
    for _ in range(8):
        anomaly = anomaly - (anomaly - e * sin(anomaly) - mean) / (1 - e * cos(anomaly))
    true = 2 * np.arctan2(sqrt(1 + e) * sin(anomaly / 2), sqrt(1 - e) * cos(anomaly / 2))
    return np.asarray(v + speed * (cos(true + argument) + e * cos(argument)))


def three_lines(*lines: float) -> Array:
    """A spectrum of three Gaussian lines."""
    height, centre, width = np.reshape(lines, (3, 3, 1)).transpose(1, 0, 2)
    shapes = exp(-(((np.linspace(0, 10, 100) - centre) / width) ** 2) / 2)
    return np.asarray((height * shapes).sum(axis=0))


def predators(birth: float, predation: float, death: float, gain: float) -> Array:
    """The logarithms of both populations (Lotka, 1925; Volterra, 1926)."""

    def rates(prey: float, hunters: float) -> Sequence[float]:
        return birth - predation * exp(hunters), gain * exp(prey) - death

    return _solved(rates, [1, -0.5], np.linspace(0, 20, 31)).ravel()


def thin_film(thickness: float, index: float, dispersion: float, extinction: float) -> Array:
    """The reflectance of a film on silicon, by Airy's sum with Cauchy's index."""
    wavelength = np.linspace(0.4, 0.9, 60)
    n = index + dispersion / wavelength**2 + 1j * extinction
    upper, lower = (
        (1 - n) / (1 + n),
        (n - 3.9) / (n + 3.9) * exp(4j * pi * n * thickness / wavelength),
    )
    return np.asarray(np.abs((upper + lower) / (1 + upper * lower)) ** 2)


def two_modes(*modes: float) -> Array:
    """The light of a star that pulsates in two modes."""
    height, frequency, phase = np.reshape(modes, (2, 3, 1)).transpose(1, 0, 2)
    return np.asarray((height * sin(frequency * np.linspace(-4, 4, 70) + phase)).sum(axis=0))


def rabi(drive: float, resonance: float, coherence: float, contrast: float) -> Array:
    """The excited share of a two-level atom, driven at two frequencies (Rabi, 1937)."""
    t, detuning = np.meshgrid(np.linspace(0.1, 5, 35), np.array([-1.5, 1.5]) - resonance)
    rate = np.hypot(drive, detuning)
    return np.ravel(contrast * (drive / rate) ** 2 * (1 - exp(-t / coherence) * cos(rate * t)) / 2)


def core_shell(core: float, shell: float, contrast: float, scale: float, floor: float) -> Array:
    """The logarithm of small-angle scattering by coated spheres (Guinier and Fournet, 1955)."""
    x = np.outer([core, core + shell], np.linspace(0.01, 0.25, 70))
    volumes = np.array([core / (core + shell), 1]) ** 3 * [1 - contrast, contrast]
    return np.asarray(log(scale * (volumes @ (3 * (sin(x) - x * cos(x)) / x**3)) ** 2 + floor))


def buried_masses(*masses: float) -> Array:
    """The gravity along a line over a dense sphere and a cavity (Telford et al., 1990)."""
    mass, place, depth = np.reshape(masses, (2, 3, 1)).transpose(1, 0, 2)
    pulls = mass * depth**3 / ((np.linspace(0, 100, 60) - place) ** 2 + depth**2) ** 1.5
    return np.asarray(pulls[0] - pulls[1])


def transits(period: float, epoch: float, depth: float, duration: float) -> Array:
    """The dimming of a star by a planet, with the smooth edges of Protopapas et al. (2005)."""
    phase = period * sin(pi * (np.linspace(-6, 6, 150) - epoch) / period) / (pi * duration)
    return np.asarray(depth * (np.tanh(4 * (phase - 0.5)) - np.tanh(4 * (phase + 0.5))) / 2)


def neuron(a: float, b: float, c: float) -> Array:
    """The voltage in the model of FitzHugh (1961), as Ramsay et al. (2007) fit it."""

    def rates(v: float, r: float) -> Sequence[float]:
        return c * (v - v**3 / 3 + r), (a - v - b * r) / c

    return np.asarray(_solved(rates, [-1, 1], np.linspace(0, 30, 61))[0])


def absorption_edge(count: float, distance: float, disorder: float, shift: float) -> Array:
    """The fine structure of X-ray absorption by one shell (Sayers, Stern and Lytle, 1971)."""
    k = sqrt(np.linspace(3, 12, 70) ** 2 - 0.2625 * shift)
    height = count * k / distance**2 * exp(-2 * disorder * k**2 - 2 * distance / k)
    return np.asarray(height * sin(2 * k * distance - 0.3 * k))


def double_slit(height: float, centre: float, width: float, gap: float, visibility: float) -> Array:
    """Fraunhofer diffraction."""
    x = np.linspace(-3, 3, 90) - centre
    return height * np.sinc(width * x) ** 2 * (1 + visibility * cos(2 * pi * gap * x))


def eckerle4(b1: float, b2: float, b3: float) -> Array:
    return np.asarray(b1 / b2 * exp(-(((nist_data("Eckerle4")[0] - b3) / b2) ** 2) / 2))


def thurber(*b: float) -> Array:
    x = nist_data("Thurber")[0]
    return np.asarray(np.polyval(b[3::-1], x) / np.polyval([*b[:3:-1], 1], x))


def enso(mean: float, *cycles: float) -> Array:
    period, even, odd = np.reshape([12, *cycles], (3, 3, 1)).transpose(1, 0, 2)
    angle = 2 * pi * nist_data("ENSO")[0] / period
    return np.asarray(mean + (even * cos(angle) + odd * sin(angle)).sum(axis=0))


_TURN = Real(-pi, pi)
# fmt: off
ONE_BASIN = (
    Model("consecutive reactions", consecutive_reactions, [
        _log(0.01, 10), _log(0.01, 10), Real(0.2, 5),
    ]),
    Model("dose and response", dose_response, [
        Real(-20, 40), Real(60, 160), _log(1e-3, 1e3), _log(0.3, 4),
    ]),
    Model("epidemic", epidemic, [Real(2, 6), _log(0.1, 0.5), _log(1e-4, 1e-2), Real(0.1, 1)]),
    Model("solar cell", solar_cell, [
        Real(0.3, 1), _log(1e-8, 1e-5), Real(1, 2), _log(5e-3, 0.3), _log(2, 100),
    ], 0.005),
    Model("two compartments", two_compartments, [
        _log(0.5, 30), _log(3, 60), _log(2, 100), _log(20, 400),
    ], 0.05),
    Model("impedance", impedance, [
        _log(1, 100), _log(30, 1e4), _log(1e-6, 1e-3), Real(0.6, 1), _log(3, 1e3),
    ], 0.01),
    Model("batch growth", batch_growth, [
        _log(0.15, 1), _log(0.3, 10), Real(0.2, 0.8), _log(0.01, 0.5), _log(3e-3, 0.1),
    ]),
    Model("soil", soil, [
        Real(0, 0.15), Real(0.3, 0.6), _log(3e-3, 0.2), _log(1.1, 3.5), _log(1, 1e3),
    ]),
    Model("pinene", pinene, [_log(3e-6, 1e-3)] * 5, 0.01),
    Model("rotation curve", rotation_curve, [
        _log(0.2, 5), _log(0.1, 1), _log(2, 30), _log(2, 8), _log(20, 300), _log(10, 60),
    ]),
    Model("relaxation", relaxation, [
        Real(2, 6), _log(1, 50), _log(1e-7, 1e-2), Real(0.4, 1), Real(0.3, 1), _log(0.1, 100),
    ]),
    Model("mixed inhibition", mixed_inhibition, [
        _log(1, 100), _log(0.1, 30), _log(0.3, 100), _log(0.3, 100),
    ], 0.1),
    Model("Rat43", rat43, [Real(100, 1300), Real(1, 12), _log(0.2, 3), _log(0.2, 6)],
        certified=(699.6415127, 5.2771253025, 0.75962938329, 1.2792483859)),
    Model("Chwirut2", chwirut2, [_log(0.01, 2), _log(3e-4, 0.1), _log(1e-3, 0.2)],
        certified=(0.16657666537, 5.1653291286e-3, 1.2150007096e-2)),
    Model("Misra1a", misra1a, [Real(50, 600), _log(3e-5, 1e-2)],
        certified=(238.94212918, 5.5015643181e-4)),
    Model("Roszman1", roszman1, [Real(0, 0.5), Real(-5e-5, 5e-5), _log(200, 6e3), Real(-280, -80)],
        certified=(0.20196866396, -6.1953516256e-6, 1204.4556708, -181.34269537)),
)
SEVERAL_BASINS = (
    Model("ring-down", ring_down, [
        Real(0.5, 3), _log(0.03, 0.6), Real(0.5, 14), _TURN, Real(-1, 1),
    ]),
    Model("orbit", orbit, [
        _log(8, 60), Real(5, 60), Real(0, 0.7), _TURN, _TURN, Real(-20, 20),
    ], 0.1),
    Model("three lines", three_lines, [Real(0.2, 2), Real(0, 10), _log(0.15, 1)] * 3),
    Model("predators", predators, [_log(0.2, 3)] * 4),
    Model("thin film", thin_film, [Real(0.1, 1.5), Real(1.3, 2.4), Real(0, 0.04), Real(0, 0.05)]),
    Model("two modes", two_modes, [Real(0.2, 2), Real(0.5, 7), _TURN] * 2, 0.1),
    Model("Rabi", rabi, [Real(1, 20), Real(-4, 4), _log(1, 20), Real(0.5, 1)], 0.1),
    Model("core and shell", core_shell, [
        Real(20, 100), Real(5, 40), Real(0.1, 2), _log(0.3, 10), _log(1e-5, 1e-3),
    ]),
    Model("buried masses", buried_masses, [_log(0.3, 3), Real(0, 100), _log(2, 15)] * 2),
    Model("transits", transits, [Real(2, 6), Real(-1, 1), Real(0.2, 2), Real(0.3, 1)], 0.1),
    Model("neuron", neuron, [Real(-0.8, 0.8), Real(0, 0.8), _log(0.7, 8)], 0.1),
    Model("absorption edge", absorption_edge, [
        Real(2, 12), Real(1.5, 3.5), _log(2e-3, 0.02), Real(-10, 10),
    ]),
    Model("double slit", double_slit, [
        Real(0.3, 2), Real(-1, 1), Real(0.15, 0.6), Real(0.6, 2.5), Real(0.4, 1),
    ]),
    Model("Thurber", thurber, [
        Real(600, 2000), Real(500, 2500), Real(100, 1100), Real(10, 150), Real(0.4, 1.5),
        Real(0.1, 0.7), Real(0.01, 0.09),
    ], certified=(
        1288.13968, 1491.0792535, 583.23836877, 75.416644291, 0.96629502864, 0.39797285797,
        0.049727297349,
    )),
    Model("Eckerle4", eckerle4, [_log(0.3, 10), _log(1, 20), Real(400, 500)],
        certified=(1.5543827178, 4.0888321754, 451.54121844)),
    Model("ENSO", enso, [
        Real(5, 15), Real(-1, 7), Real(-4, 4), Real(30, 60), Real(-4, 4), Real(-4, 4),
        Real(18, 36), Real(-4, 4), Real(-4, 4),
    ], certified=(
        10.510749193, 3.0762128085, 0.53280138227, 44.3110887, -1.6231428586, 0.52554493756,
        26.88761444, 0.21232288488, 1.4966870418,
    )),
)
# fmt: on
