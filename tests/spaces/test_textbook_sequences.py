"""The first examples of a course: the Riemann–Lebesgue lemma, and a compact diagonal operator."""

import numpy as np
import pytest
from scipy.special import fresnel

import hilbertsplit as hs

FOURIER, SEQUENCES = hs.Fourier(), hs.SequenceSpace()


def pairing(phi):
    return hs.pairings(FOURIER, 0, {"φ": phi})["φ"]


def indicator(a, b):
    return lambda n: (np.exp(1j * n * b) - np.exp(1j * n * a)) / (1j * n)


@pytest.mark.parametrize(
    ("phi", "integral"),
    [
        ("t", lambda n: -2j * np.pi / n),
        ("t < 1", indicator(0, 1)),
        ("abs(t - 2) < 1e-4", indicator(2 - 1e-4, 2 + 1e-4)),
        (lambda t: np.where(t > 1.2345, 0.0, 1.0), indicator(0, 1.2345)),
        (lambda t: 1.0 * (t < np.pi + 1e-5), indicator(0, np.pi + 1e-5)),
        ("t^(-1/2)", lambda n: np.sqrt(2 * np.pi / n) * np.dot([1j, 1], fresnel(2 * np.sqrt(n)))),
        ("sin(3000t)", lambda n: 1j * np.pi * (n == 3000)),
    ],
)
def test_riemann_and_lebesgue(phi, integral):
    paired = pairing(phi)
    for n in (1, 7, 256, 3000, 10**9):
        assert paired(FOURIER.cos(n)) + 1j * paired(FOURIER.sin(n)) == pytest.approx(integral(n), abs=1e-11)
    assert paired(FOURIER.sin(2**2000)) == 0


def test_the_mean_is_paired_too():
    assert pairing("t")(3 + FOURIER.sin(2)) == pytest.approx(6 * np.pi**2 - np.pi)


@pytest.mark.parametrize("phi", ["1/t", "sin(1/t)", "1/(t - 1)"])
def test_a_test_function_that_cannot_be_integrated_is_refused(phi):
    with pytest.raises(hs.InputError, match="the test function 'φ'"):
        pairing(phi)


@pytest.mark.parametrize("factor", ["1/(k+1)", lambda k: 1 / (k + 1)])
def test_multiplication_on_sequences_has_no_last_entry(factor):
    M = hs.Multiplication(SEQUENCES, factor)
    assert M(SEQUENCES.basis(99_999))[99_999] == M.T(SEQUENCES.basis(99_999))[99_999] == 1e-5
    assert hs.solve(hs.Inclusion(SEQUENCES, M - [1, 1, 1])).x.entries == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("factor", "norm", "modulus"),
    [
        ("1/(k+1)", 1, 0),
        ("1/log(k+2)", 1 / np.log(2), 0),
        ("1 + k/(k+1)", 2, 1),
        ("(-1)^k", 1, -1),
        (3, 3, 3),
    ],
)
def test_its_constants_hold_for_every_index(factor, norm, modulus):
    M = hs.Multiplication(SEQUENCES, factor)
    assert (M.norm(), M.strongly_monotone) == pytest.approx((norm, modulus), abs=1e-15)


@pytest.mark.parametrize(("factor", "message"), [("log(k+1)", "bounded sequence"), ("1/k", "k = 0, 1, 2")])
def test_an_unbounded_factor_is_refused(factor, message):
    with pytest.raises(hs.InputError, match=message):
        hs.Multiplication(SEQUENCES, factor)
