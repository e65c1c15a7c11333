"""Text is read as its author meant it, and the output says how."""

import json

import pytest

from r0check.algebra import expression as ex
from r0check.errors import InputError
from r0check.reading.files import parse_toml
from r0check.reading.model_file import read_model


def file(equations, R0=None, infected="I", **tables):
    """Tables are given as "a = b; c = d"."""
    lines = [f"infected = {json.dumps(infected.split())}"]
    for name, table in {"equations": equations, **tables}.items():
        entries = (map(str.strip, entry.split("=")) for entry in table.split(";"))
        lines += [
            f"[{name}]",
            *(f'"{k}" = {v}' if "[" in v[:1] else f'"{k}" = "{v}"' for k, v in entries),
        ]
    return "\n".join([*lines, "[published]", f'R0 = "{R0}"' if R0 else ""])


def read(text, **keywords):
    return read_model(parse_toml(text), {}, **keywords)


def meaning(text, whole=()):
    model, published = read(text, whole=whole)
    formulas = [*model.equations.values(), published.R0 or ex.ZERO]
    return list(model.equations), list(map(ex.written_out, formulas))


PLAIN = "S = L - b*S*I - m*S; I = b*S*I - g*I"
SAME = {
    "Latin letters in print": (
        file("S = Λ − βSI − μS + kR; I = βSI − (γ + μ)I; R = γI − μR − kR"),
        file(
            "S = Lambda - beta*S*I - mu*S + k*R; I = beta*S*I - (gamma + mu)*I;"
            "R = gamma*I - mu*R - k*R"
        ),
    ),
    "no Greek at all": (
        file("x = s - dx - bxy; y = bxy - ay", "bs/(ad)", "y"),
        file("x = s - d*x - b*x*y; y = b*x*y - a*y", "b*s/(a*d)", "y"),
    ),
    "one slip among stars": (
        file("S = b*(1 - p)*N - S*I; I = S*I - I; R = bpN - R", definitions="N = S + I + R"),
        file("S = b*(1 - p)*N - S*I; I = S*I - I; R = b*p*N - R", definitions="N = S + I + R"),
    ),
    "a printed formula alone": (file(PLAIN, "bL/(mg)"), file(PLAIN, "b*L/(m*g)")),
    "two states": (file(PLAIN.replace("S*I", "SI")), file(PLAIN)),
    "a loss among stars": (file(PLAIN.replace("g*I", "gI")), file(PLAIN)),
    "Greek spelt out": (
        file("S = muN - betaSI/N - muS; I = betaSI/N - gammaI", "beta/gamma"),
        file("S = mu*N - beta*S*I/N - mu*S; I = beta*S*I/N - gamma*I", "beta/gamma"),
    ),
    "numbered names": (
        file("S1 = b1 −β1S1I1 −d1S1; I1 = β1S1I1 −d1I1", "β1b1/(d1d1)", "I1"),
        file("S1 = b1 - beta1*S1*I1 - d1*S1; I1 = beta1*S1*I1 - d1*I1", "beta1*b1/d1^2", "I1"),
    ),
    "subscripts in line": (
        file(
            "Sh = μhNh − abShIv/Nh − μhSh; Ih = abShIv/Nh − γhIh; Iv = acIh − μvIv",
            "a²bc/(γhμv)",
            "Ih Iv",
        ),
        file(
            "Sh = muh*Nh - a*b*Sh*Iv/Nh - muh*Sh; Ih = a*b*Sh*Iv/Nh - gammah*Ih; Iv = a*c*Ih - muv*Iv",
            "a^2*b*c/(gammah*muv)",
            "Ih Iv",
        ),
    ),
    "keys with underscores": (
        file("S_h = Λ − βShIh − dSh; I_h = βShIh − dIh", None, "Ih"),
        file("S_h = Lambda - beta*S_h*I_h - d*S_h; I_h = beta*S_h*I_h - d*I_h", None, "I_h"),
    ),
    "a declared subscript": (
        file("S = 1 − βSI − S; I = βSI − γII", "β/γI", ranges="γI = [0, 9]"),
        file("S = 1 - beta*S*I - S; I = beta*S*I - gammaI*I", "beta/gammaI"),
    ),
    "letters in another order": (
        file(
            "I_h = abI_v − γI_h; I_v = acI_h − μI_v",
            "a²bcN_h/(γμ)",
            "I_h I_v",
            ranges="N_h = [0, 1]",
        ),
        file(
            "I_h = a*b*I_v - gamma*I_h; I_v = a*c*I_h - mu*I_v", "a^2*b*c*N_h/(gamma*mu)", "I_h I_v"
        ),
    ),
    "time in an angle": (
        file("I = β(t)I − I", definitions="β(t) = β0[1 + εcos(2πt)]"),
        file("I = beta0*(1 + epsilon*cos(2*pi*t))*I - I"),
    ),
    "saturation": (
        file("I = βI(1 + αI)/(1 + κI) − γI"),
        file("I = beta*I*(1 + alpha*I)/(1 + kappa*I) - gamma*I"),
    ),
    "a factor before a bracket": (file("I = b(1 - p)I - I"), file("I = b*(1 - p)*I - I")),
    "exponentials": (
        file("I = βe^(−μτ)I − βexp(−μ)I", "e^{-mu}"),
        file("I = beta*exp(-mu*tau)*I - beta*exp(-mu)*I", "exp(-mu)"),
    ),
    **{
        mark: (file(PLAIN, f"(b {mark} + 1)/g"), file(PLAIN, "(b*S + 1)/g"))
        for mark in (
            "S^0",
            "S**0",
            "S0",
            "S_0",
            "S₀",
            "S_star",
            "S⁰",
            "S*",
            "S∗",
            "S^*",
            "S^{*}",
            "S^{0}",
            "S°",
            "S(0)",
        )
    },
    "a star before a minus": (file(PLAIN, "b*S*-g"), file(PLAIN, "b*S - g")),
    "a star before a slash": (file(PLAIN, "b*S*/g"), file(PLAIN, "b*S/g")),
    "a signed factor": (file(PLAIN.replace("- m*S", "+ S*-m")), file(PLAIN)),
    "a defined S^0": (
        file(PLAIN, "k/g", definitions="k = b S⁰; S^0 = 2*L"),
        file(PLAIN, "b*2*L/g"),
    ),
    "a defined S*": (file(PLAIN, "b S*/g", definitions="S* = L/m"), file(PLAIN, "b*L/m/g")),
    "a state with a star": (
        file("T = s − kVT; dT*/dt = kVT − δT*(t); V = T* N − cV + T^*", None, "T* V"),
        file(
            "T = s - k*V*T; T_star = k*V*T - delta*T_star; V = T_star*N - c*V + T_star",
            None,
            "T_star V",
        ),
    ),
    "an S0 of the model's": (
        file("S = S0 - S; I = b*S*I - I", "b*S0"),
        file("S = S0 - S; I = b*S*I - I", "b*S0", ranges="S0 = [0, 1]"),
    ),
    "a series": (file(PLAIN, "m^0 + m^1 + b**0"), file(PLAIN, "2 + m")),
    "a function": (
        file(
            "S = L - f(S, I); I = f(S(t), I(t)) - h(I)", definitions="f(S, I) = b*S*I; h(x) = g*x"
        ),
        file("S = L - b*S*I; I = b*S*I - g*I"),
    ),
    "backslashes in double quotes": (
        file(r"I = \beta*I - (\nu + \tau + \rho + \theta + \mu)*I", r"\frac{\beta}{\nu}"),
        file("I = beta*I - (nu + tau + rho + theta + mu)*I", "beta/nu"),
    ),
    "a true line break": (file(r"I = b*I -\ng*I +\tm*I"), file("I = b*I - g*I + m*I")),
    "other keys": (file("d/dt S = 1 - S*I; İ = S*I - g*I"), file("S = 1 - S*I; I = S*I - g*I")),
}


@pytest.mark.parametrize("case", SAME)
def test_text_means_what_its_plain_spelling_does(case):
    pasted, clean = SAME[case]
    assert meaning(pasted) == meaning(clean)


WHOLE = {
    "bh gd th": file("S = -bh*S*I; I = bh*S*I - (1 - th)*gd*I - g*d*b*h*I"),
    "bh gd": file("S = -bh S I; I = bh S I - gd I - g d b h I"),
    "gd": file("S = -β*S*I; I = β*S*I - gd*I - g*d*I", "β/(gd + g d)"),
    "mu nu tau": file("u = mu - nu*u*y; y = nu*u*y - (tau + m + n)*y", None, "y"),
    "muS betaI gammaH": file(
        "S = mu - betaI*S*I - muS*S; I = betaI*S*I - gammaH*I; H = gammaH*I - (beta + gamma)*H"
    ),
    "LambdaS": file("S = LambdaS - b*S*I - m*S; I = b*S*I - g*I"),
    "bS": file("S = bS - b*S*I - m*S; I = b*S*I - g*I", "b*bS/(m*g)"),
    "kR": file("S = 1 − βSI + kR; I = βSI − γI; R = γI − R", parameters="kR = 1"),
    "death eps": file("S = Λ − βSI − death S; I = βSI − (eps + s + h)I"),
    "beta_hv": file("S = Λ − beta_hv SI − μS; I = beta_hv SI − (beta_h + v)I"),
    "Tmax": file("T = rT(1 − T/Tmax) − βTI; I = βTI − δI"),
    "Nh betah": file("Sh = Λ − βhShI/Nh − μSh; I = βhShI/Nh − βI"),
}


@pytest.mark.parametrize("names", WHOLE)
def test_a_name_of_several_letters_stays_whole(names):
    assert set(names.split()) <= set(read(WHOLE[names])[0].parameters)


def test_names_from_elsewhere_stay_whole():
    assert "gI" in read(file(PLAIN.replace("g*I", "gI")), whole=["gI"])[0].parameters


def test_the_output_says_how_text_was_read(check):
    result = check(file("S = Λ − βSI − kS; I = βSI − γI", "βS⁰/γ"))
    assert result["verdict"] == "agrees"
    for reading in "βSI as beta*S*I", "kS as k*S", "S^0 as S at equilibrium":
        assert reading in result["warnings"][0]
    assert "gd (not g*d)" in check(WHOLE["bh gd th"])["warnings"][0]


def test_a_stray_equilibrium_is_a_factor(check):
    assert check(file(PLAIN.replace("b*S*I", "b*I"), "b*S^0/g"))["verdict"] == "differs"


ASKED = {
    "γI δA": file("S = 1 − βSI; I = βSI − γI I; A = I − (δA + μ)A"),
    "βI": file("S = 1 − βI S; I = βI S − γI", "βI/γ"),
    "μhSh μhI": file("Sh = 1 − βShI − μhSh + μh; I = βShI − (h + μ)I + μhI").replace(
        "− μhSh", "+ μhSh"
    ),
    "bS": file("S = bS - b*S*I - m*S; I = b*S*I - g*I"),
    "βeB": file("I = βeB + βhI − γI; B = eI − δB"),
    "bL mg": file(PLAIN, "1*bL/(mg)"),
    "abI": file("I = βI − abI", parameters="a = 1; b = 1; ab = 1"),
}


@pytest.mark.parametrize("words", ASKED)
def test_all_doubts_are_asked_at_once(words):
    with pytest.raises(InputError, match="ambiguous") as error:
        read(ASKED[words])
    assert all(f"{word} (" in str(error.value) for word in words.split())


REFUSED = {
    "integral": file("S = 1 - S*int(beta(a)*i(t, a), a); I = S - I"),
    "an integral": file("S = 1 − S∫β(a)i(t,a)da; I = S - I"),
    "partial differential": file("∂I/∂t + ∂I/∂a = -g*I"),
    "a partial differential": file("I = b*I + D*∇²I"),
    "partial differential equation": file("I = b*I(t, a) - I"),
    "in space": file("I = D*I_xx + b*I - I"),
    "stochastic": file("I = b*I - g*I + sigma*I*dW"),
    "noise": file("dI = (βI − γI)dt + σI dB(t)"),
    "f is an unspecified function": file("S = 1 - f(S, I); I = f(S, I) - I"),
    "beta is an unspecified function": file("I = beta(t)*I - I"),
    "g is an unspecified function": file("I = g(I/N) - I"),
    "lost its power": file("I = βe−μτI(t−τ) − γI"),
    "switch": file("I = if(t < 5, b, 0)*I - I"),
    "second derivative": file("I'' = -I"),
    "Caputo's": file("^{ABC}D^α I = b*I - I"),
    "not a number between 0 and 1": file("D^1.5 I = b*I - I"),
    "only constant delays": file("I = b*I(t - c*I) - I"),
    "lies ahead": file("I = b*I(t + tau) - I"),
    "implicit step": file("I(t+1) = I + b*I - g*I(t+1)"),
    "mixes": file("S(t+1) = S; dI/dt = -I"),
    "not with delays": file("I = (2 + cos(t))*I(t - 1) - I"),
    "no one period": file("I = (2 + cos(t)*exp(-t))*I - I"),
    "does not repeat": "period = 1\n" + file("I = (2 + cos(2*pi*t/365))*I - I"),
    r"S\^0 reads as an equilibrium": file("S = 1 - S; I = k*I - I", definitions="k = b*S^0"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_other_kinds_are_refused_by_name(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause].replace('["I"]', '["dI"]' if '"dI" =' in REFUSED[cause] else '["I"]'))


def test_a_rate_may_be_named_like_noise():
    assert "dB" in read(file("B = 1 - dB*B; SW = 1 - dW*SW; I = B*I - I"))[0].parameters
