"""Flows that do not balance are reported with both terms, and those that need not are left alone."""

import pytest
from models import case, toml

S, I = "S = L - b*S*I - m*S; ", "I = b*S*I - (g + m)*I; "
TOTAL = "N = S + I + R"
UNBALANCED = {
    "a lost outflow": (case("balance_missing_outflow"), "I E", ["ri*E", "mu*E"]),
    "another rate": (case("balance_wrong_rate"), "F R I", ["d*gr*I", "d*gd"]),
    "a wrong share": (case("balance_wrong_share"), "C R H", ["c*H/th", "H loses H/th"]),
    "an empty state": (case("balance_leaves_empty_state"), "Rh", ["mh*Ih", "empty"]),
    "a sign": (toml("I", S + I + "R = -g*I - m*R"), "R", ["g*I", "empty"]),
    "waning": (toml("I", "S = L - b*S*I - m*S + w*R; " + I + "R = g*I - m*R"), "S R", ["w*R"]),
    "vaccination": (toml("I", S + I + "V = v*S - m*V"), "V S", ["v*S", "m*S"]),
    "a lost divisor": (toml("I", "S = L - b*S*I/N - m*S; " + I[:-2]), "I S", ["b*S*I/N"]),
    "a lost 1 - f": (
        toml("I F", "S = -b*S*I; I = b*S*I - g*I; F = f*g*I - c*F; R = g*I + c*F"), "F R I", ["f*g*I"],
    ),
    "a lost bracket": (toml("I", S + "I = b*S*I - g*I + m*I"), "I", ["m*I", "sign"]),
    "a sign in SEIS": (toml("E I", "S = L - b*S*I - m*S + g*I; E = b*S*I + k*E - m*E; I = k*E - g*I"), "I E", ["k*E"]),
    "lost to infection": (toml("I", S + I + "V = v - e*b*V*I - m*V"), "V", ["e*b*V*I"]),
    "another state": (
        toml("I Y Z", S.replace("S*I", "S*Z") + "I = b*S*Z - g*I; Y = c*I*(1 - Y) - s*Y; Z = s*I - n*Z"), "Z I", ["s*I"],
    ),
    "travel": (
        toml("X Y", "X = a*X*(1 - X) - (g + u)*X + w*Y; Y = b*Y*(1 - Y) - (g + w)*Y + w*X"), "Y X", ["w*X"],
    ),
}  # fmt: skip
BALANCED = {
    "births": toml("I", "S = a*N - b*S*I - m*S - c*N*S; " + I + "R = g*I - m*R", definitions=TOTAL),
    "infected births": toml("I", "S = m - p*m*I - b*S*I - m*S; I = b*S*I + p*m*I - (g + m)*I"),
    "running totals": toml("I", S + I + "R = g*I - m*R; C = q*g*I; J = b*S*I; D = m*I"),
    "a cost": toml("E I", S + "E = b*S*I - k*E; I = k*E - g*I; J = c*I + d*E"),
    "a difference of rates": toml("E I", "S = L - (b - u)*S*I - m*S; E = (b - u)*S*I - k*E; I = k*E - g*I"),
    "a total": toml("I", "S = L - b*S*I/N - m*S; I = b*S*I/N - (g + m + d)*I; N = L - m*N - d*I"),
    "shedding": toml("I H B", "S = L - S*(H + B) - m*S; I = S*(H + B) - g*I; H = x*I - y*H; B = y*H - z*B"),
    "immune cells": toml("I", S + "I = b*S*I - g*I - p*I*Z; Z = c*I*Z - h*Z"),
    "proportions": toml("i", "s = a - b*s*i - a*s + d*s*i; i = b*s*i - (g + a + d)*i + d*i^2; r = g*i - a*r + d*r*i"),
    "p and q": toml("I", S + I + "R = p*g*I - m*R; T = q*g*I - m*T"),
    "a remainder": toml("I", "S = L - b*S*I - m*S + w*(L/m - S - I); " + I[:-2]),
    "units": toml(
        "X Y", "X = a*X*(1 - X) - (g + m)*X + n*Q/P*Y; Y = b*Y*(1 - Y) - (g + n)*Y + m*P/Q*X",
        parameters="a = 1; b = 2; g = 1; m = 0.1; n = 0.2; P = 100; Q = 3000",
    ),
    "larvae": toml("I Z", "A = f*X - (s + d)*A - c*A^2; X = s*A - b*X*I - m*X; Z = b*X*I - m*Z; I = e*Z*(1 - I) - g*I"),
    "crowding": toml(
        "I", "S = a*N - b*S*I - m*S; " + I + "R = g*I - m*R", definitions=TOTAL + "; m = d + (a - d)*N/K"
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", UNBALANCED)
def test_it_is_reported(check, name):
    text, states, terms = UNBALANCED[name]
    (imbalance,) = check(text)["imbalances"]
    assert imbalance["states"] == states.split()
    assert all(term in imbalance["explanation"] for term in terms)


@pytest.mark.parametrize("name", BALANCED)
def test_it_is_not(check, name):
    assert check(BALANCED[name])["imbalances"] == []


def test_it_is_never_a_verdict_but_shares_the_blame(check):
    assert check(case("balance_wrong_share"))["exit"] == 0
    assert any(
        "Rh" in item["states"] for item in check(case("balance_no_equilibrium"))["imbalances"]
    )
    assert "the slip may be in them" in check(case("balance_wrong_rate"))["explanation"]
