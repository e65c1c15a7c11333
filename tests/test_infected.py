"""The infected states, found from the equations alone."""

import tomllib
from dataclasses import replace

import pytest
from models import EXAMPLES, toml
from test_derive import KNOWN, SNAIL_TABLES, SNAILS

from r0check.errors import InputError
from r0check.method.derivation import NextGeneration
from r0check.method.infected import with_infected
from r0check.reading.model_file import read_model
from r0check.reading.sources import read_source

SIR = "S = L - b*S*I - m*S; I = b*S*I - g*I; "
CELLS = "T = s - d*T - b*T*V; I = b*T*V - a*I - p*I*Z; V = k*I - c*V - b*T*V; "

FOUND = {
    "a rate of contact that is a difference": (
        "E I",
        "S = A - (m - c)*S*I/N - (c + u)*S; E = (m - c)*S*I/N - (d + u)*E; I = d*E - (b + u)*I",
    ),
    "immune cells that multiply": ("I V", CELLS + "Z = q*I*Z - u*Z"),
    "immune cells that are recruited": ("I V", CELLS + "Z = q*I - u*Z"),
    "a pathogen that grows in water": (
        "I B",
        "S = L - b*S*B/(K + B) - m*S; I = b*S*B/(K + B) - g*I; B = r*B*(1 - B/C) + x*I - d*B",
    ),
    "logistic hosts and vectors": (
        "I Y",
        """S = r*S*(1 - (S + I)/K) - b*S*Y; I = b*S*Y - g*I;
        X = f*X*(1 - (X + Y)/C) - c*X*I; Y = c*X*I - m*Y""",
    ),
    "a reservoir that seeds a closed population": (
        "I E J",
        SIR + "H = w*R - H*(a*I + c*J); E = H*(a*I + c*J) - s*E; J = s*E - h*J; R = h*J - w*R",
    ),
    "logistic dead-end hosts": (
        "I",
        SIR + "H = r*(H + J)*(1 - (H + J)/K) - a*H*I; J = a*H*I - h*J",
    ),
    "a strain that mutation seeds": (
        "I X J",
        "S = L - S*(b*I + c*J) - m*S; I = b*S*I - (g + u)*I; X = u*I - s*X; J = s*X + c*S*J - h*J",
    ),
    "strains with many exits": (
        "I J",
        """S = L - S*(b*I + c*J)/(S + I + J) - m*S; I = b*S*I/(S + I + J) - (g + h + k + d + m)*I;
        J = e*c*S*J/(S + I + J) - (u + v + w + x + m)*J; W = (1 - e)*c*S*J/(S + I + J) - m*W""",
    ),
    "strains that share their rates": (
        "I J",
        "S = L - b*S*(I + J) - m*S; I = b*S*I - g*I; J = b*S*J - h*J",
    ),
    "closed regions, each seeded by the last": (
        "I J K",
        """S = -b*S*I; I = b*S*I - g*I; T = -c*T*(I + J); J = c*T*(I + J) - g*J;
        U = -d*U*(J + K); K = d*U*(J + K) - g*K""",
    ),
    "a late strain that joins the first in co-infections": (
        "I X J",
        """S = L - S*(b*I + c*J) - m*S; I = b*S*I - (g + u)*I - a*I*J; X = u*I - s*X;
        J = s*X + c*S*J - h*J; C = a*I*J - k*C""",
    ),
    "saturating spillover into logistic hosts": (
        "I J",
        SIR + "H = r*H*(1 - H/K) - H*(a*I + c*J)/(1 + k*J); J = H*(a*I + c*J)/(1 + k*J) - h*J",
    ),
    "a strain in scaled time": (
        "I J",
        "S = L - b*S*I - r*S*J/(S + J) - m*S; I = b*S*I - g*I; J = r*S*J/(S + J) - J",
    ),
    "logistic hosts that bear infected young": (
        "I",
        "S = r*S*(1 - (S + I)/K) - b*S*I; I = b*S*I + q*I*(1 - (S + I)/K) - g*I",
    ),
    "a control in a closed population": ("I", "S = -(1 - u)*b*S*I; I = (1 - u)*b*S*I - g*I"),
    "a control, multiplied out": ("I", "S = u*b*S*I - b*S*I; I = b*S*I - u*b*S*I - g*I"),
    "immune cells and a survival factor": (
        "I V",
        CELLS.replace("I = b*", "I = exp(-m*tau)*b*") + "Z = q*I*Z - u*Z",
    ),
    "crowded vectors": (
        "I Y",
        """S = L - b*S*Y/(X + Y) - m*S; I = b*S*Y/(X + Y) - g*I;
        X = f*(X + Y) - c*X*I - u*(X + Y)*X; Y = c*X*I - u*(X + Y)*Y""",
    ),
    "numbers for rates": ("I", "S = -0.1*S*I/(S + I); I = 0.1*S*I/(S + I) - 0.5*I"),
    "co-infection": (
        "A B C",
        """S = L - S*(a*(A + C) + b*(B + C)) - m*S; A = a*S*(A + C) - b*A*(B + C) - g*A;
        B = b*S*(B + C) - a*B*(A + C) - h*B; C = b*A*(B + C) + a*B*(A + C) - k*C""",
    ),
    "the recovered infect": (
        "I R",
        "S = L - S*(b*I + c*R); I = S*(b*I + c*R) - g*I; R = g*I - w*R",
    ),
    "a stage that infects nobody": ("E I", "S = -b*S*I; E = b*S*I - s*E; I = p*s*E - g*I; A = s*E"),
    "traced contacts": ("I", "S = w*Q - (b + q)*S*I; Q = q*S*I - w*Q; I = b*S*I - g*I"),
    "an incidence with no factor I": ("I", "S = -S*(1 - exp(-b*I)); I = S - S*exp(-b*I) - g*I"),
    "powers": ("I", "S = L - b*S^q*I^p - m*S; I = b*S^q*I^p - g*I"),
    "misleading names": ("R S", "I = -b*I*S; R = b*I*S - s*R; S = s*R - g*S; E = g*S"),
    "a closed population with a wrong rate": ("I", "S = -b*S*I; I = c*S*I - g*I; R = g*I"),
}

OPEN = {
    "X; Z": "R = L - a*R*X - m*R; X = e*a*R*X - c*X*Z - g*X; Z = f*c*X*Z - h*Z",
    "I; P": KNOWN["prey and predator"][1],
    "I; Y": "S = L - b*S*I - c*S*Y - m*S; I = b*S*I - g*I; Y = e*S*Y - h*Y",
    "X; Y": "X = r*X*(1 - X/K) - a*X*Y; Y = e*a*X*Y - m*Y",
    "I; Z": SIR + "Z = c*I + r*Z*(1 - Z/K)",
    "I; J": "S = L - b*S*I - m*S; I = b*S*I - g*I - a*I*J; J = a*I*J - h*J",
}


def unlisted(infected, equations, **tables):
    model = read_model(tomllib.loads(toml(infected, equations, **tables)), {})[0]
    return replace(model, infected=[])


@pytest.mark.parametrize("name", [*FOUND, *(name for name in KNOWN if "predator" not in name)])
def test_the_infected_states_are_found(name):
    infected, equations = (FOUND | KNOWN)[name][:2]
    model = with_infected(unlisted(infected, equations))
    assert set(model.infected) == set(infected.split())
    assert model.notes[-1].startswith(f"Taken as infected: {model.infected[0]}")


def test_a_predator_that_lives_on_other_food_is_no_infection():
    model = unlisted("E I W", SNAILS, definitions=SNAIL_TABLES["definitions"])
    assert with_infected(model).infected == ["E", "I", "W"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_each_example_keeps_its_R0_without_the_list(path):
    listed = with_infected(read_source(path, path.read_bytes(), {})[0])
    assert with_infected(listed) is listed
    bare = with_infected(replace(listed, infected=[], disease_free={}, new_infections={}))
    assert set(bare.infected) <= set(listed.infected)
    if set(bare.infected) != set(listed.infected):
        one, other = map(NextGeneration, (listed, with_infected(replace(listed, infected=[]))))
        assert other.point.float(other.R0) == pytest.approx(one.point.float(one.R0))


@pytest.mark.parametrize("choices", OPEN)
def test_what_the_equations_leave_open_is_asked(choices):
    with pytest.raises(InputError, match=f"can multiply: {choices}\\. .* infected = "):
        with_infected(unlisted(choices[0], OPEN[choices]))


@pytest.mark.parametrize("table", [{"disease_free": "P = 2"}, {"new_infections": "I = beta*S*I"}])
def test_the_other_tables_settle_a_question(table):
    assert with_infected(unlisted("I", OPEN["I; P"], **table)).infected == ["I"]


def test_stated_new_infections_set_a_disease_apart_from_a_rumour():
    equations = "S = L - b*S*I - k*S*A - m*S; I = b*S*I - g*I; A = k*S*A - m*A"
    assert with_infected(unlisted("I", equations)).infected == ["I", "A"]
    assert with_infected(unlisted("I", equations, new_infections="I = b*S*I")).infected == ["I"]


def test_strains_without_their_susceptibles_need_their_new_infections():
    equations = "I = b*I*(1 - I - J) - g*I; J = c*J*(1 - I - J) - h*J"
    with pytest.raises(InputError, match="can multiply: I; J"):
        with_infected(unlisted("I", equations))
    stated = unlisted("I", equations, new_infections="I = b*I*(1 - I - J); J = c*J*(1 - I - J)")
    assert with_infected(stated).infected == ["I", "J"]


@pytest.mark.parametrize("births", ["L - m*S", "r*S*(1 - S/K)", "0"])
def test_infection_from_outside_leaves_nothing_empty(births):
    with pytest.raises(InputError, match="found no infected states"):
        with_infected(unlisted("I", f"S = {births} - b*S*I; I = c + b*S*I - g*I"))


def test_many_closed_groups_stay_within_the_budget():
    groups, equations = range(20), {}
    for i in groups:
        equations |= {
            f"S{i}": f"w*V{i} - v*S{i} - b{i}*S{i}*F",
            f"V{i}": f"v*S{i} - w*V{i}",
            f"I{i}": f"b{i}*S{i}*F - g*I{i}",
        }
    model = unlisted("I0", equations, definitions={"F": " + ".join(f"I{i}" for i in groups)})
    assert with_infected(model).infected == [f"I{i}" for i in groups]
