"""A mistake in a circuit or a rule gets a one-line error before anything is compiled."""

import tomllib

import pytest
from brian2 import TimedArray, ms

import dendritic
from dendritic.engine.build import executable as build
from dendritic.model.library import RULES

DECAY = "dx/dt = -x / tau : 1"
POPULATION = {"per": "column", "equations": DECAY, "threshold": "x > 1", "parameters": {"tau": "10 ms"}}
PROJECTION = {"source": "input", "target": "own", "on_pre": "x += 1"}


@pytest.fixture
def refusal(monkeypatch):
    """The error for the model that a function makes."""
    monkeypatch.setattr(
        build, "compile_project", lambda *args, **options: pytest.fail("a compiler was started")
    )

    def error_of(make):
        with pytest.raises(dendritic.InputError) as caught:
            dendritic.simulate(make(), dendritic.sequences(["AB"]))
        assert len(str(caught.value).splitlines()) == 1
        return str(caught.value)

    return error_of


def also(equations):
    return {"equations": f"{DECAY}\n{equations}"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"equations": "dx/dt = -x / tua : 1"}, "uses tua, which is not defined. Did you mean tau?"),
        ({"equations": "dx/dt = -x : 1"}, "the unit of -x is 1, where Hz is needed"),
        ({"equations": "dx/dt = -x / tau"}, "no unit after `dx/dt = ...`"),
        ({"equations": "y = x\n" + DECAY}, "no unit after `y = ...`"),
        ({"equations": "dx/dt = -x / (10 ms) : 1"}, "as in 2 * ms"),
        ({"equations": "dx/dt = -x^2 / tau : 1"}, "Write a power as x**2"),
        ({"equations": "dx/dt = −x / tau : 1"}, "Write − (minus sign) in plain ASCII"),
        ({"equations": [DECAY]}, "equations must be text in quotes"),
        (also(DECAY), "Duplicate definition"),
        (also("a = b : 1\nb = a : 1"), "cycle"),
        (also("a = x : boolean"), "x is not true or false"),
        (also("a = int(0 < x < 1) : 1"), "Write a < x < b as"),
        (also("a = steps(tau) : 1"), "uses steps, which is not defined"),
        (also("exp : 1"), "'exp' is the name of a function"),
        (also("new : 1"), "uses new, which is a reserved word"),
        (also("lambda : 1"), "uses lambda, which is a reserved word"),
        (also("τ : 1"), "letters that C++ does not take"),
        (also("x_pre : 1"), "reserves the endings _pre and _post"),
        (also("gaba_soma : 1"), "which both column_synapses and own have"),
        (also("a = v_soma : volt"), "Use a projection"),
        ({"threshold": "0 < x < 1"}, "Write a < x < b as"),
        ({"threshold": "(x > 1) & (x < 2)"}, "Write `and` for &"),
        ({"threshold": "x"}, "x is not true or false"),
        ({"threshold": "x > 1 * mV"}, "its threshold"),
        ({"threshold": "x > 1,5"}, "Write a decimal point"),
        ({"threshold": "t - lastspike > tau"}, "set it to t at each spike"),
        ({"reset": "y = 0"}, "changes y, which is not a variable"),
        ({"reset": "x = 1 / dt"}, "the unit of 1 / dt is Hz"),
        ({"reset": "x = 1 / 0"}, "divides by 0"),
        ({"reset": "x = 'a'"}, "Use numbers, names"),
        ({"reset": "x = np.exp(1)"}, "without a dot"),
        ({"reset": "x = 2(x + 1)"}, "Write a product with *"),
        ({"reset": "x = max(x, 1)"}, "Use clip"),
        ({"reset": "x = 1 if x > 1 else 0"}, "int(condition)"),
        ({"reset": "x = rand() * mV"}, "`x = rand() * mV`"),
        ({"reset": "tau = 2 * tau; x = tau / ms"}, "changes tau, which is a parameter"),
        ({"reset": "e = 2; x = e"}, "defines e, but that name is taken"),
        ({"refractory": 2}, "where s is needed"),
        ({"refractory": "2 mz"}, "'2 mz', which is not an expression"),
        ({"initial": {"x": "1 mV"}}, "the initial value of x"),
        ({"initial": {"x": "t / ms"}}, "one value that never changes"),
        ({"initial": {"x": "1 / (1 - 1)"}}, "is not a number"),
        ({"initial": 3}, "initial must be a table"),
        ({"parameters": {"tau": "10 ms", "x": 1}}, "defines x, but that name is taken"),
        ({"parameters": {"tau": [1, 2]}}, "needs one number"),
        ({"noise": {"x": 3}}, "noise.x must be a table"),
        ({"per": "columns"}, "per should be 'segment', 'cell', 'column' or 'layer'"),
        ({"count": "2"}, "must be a whole number"),
        ({"per": "cell", "count": 60_000}, "more members than the limit"),
        ({"treshold": "x > 1"}, "Did you mean threshold?"),
        ({"amend": 3}, "must be text"),
        (also("dy/dt = y * xi / sqrt(tau) : 1"), "multiplicative noise"),
        (also("dy/dt = g * xi_1 / sqrt(tau) : 1\ng = z : 1\ndz/dt = xi_1 / sqrt(tau) : 1"), "depends on z"),
        (also("dy/dt = xi**2 : 1"), "is not linear in xi"),
        (also("dy/dt = xi_1 * xi_2 : 1"), "is not linear in xi_1"),
        (also("dy/dt = 1 / (xi * tau**1.5) : 1"), "is not linear in xi"),
        (also("dy/dt = xi / sqrt(tau) : 1\ndz/dt = xi / sqrt(tau) : 1"), "Write xi_1 and xi_2"),
        ({"reset": "x = xi * sqrt(dt)"}, "uses xi in its threshold or reset"),
        ({"initial": {"x": "xi_1 * sqrt(dt)"}}, "Use randn()"),
        (also("a = 2 * x : 1 (shared)"), "(shared), but that depends on x"),
        (also("a = b : 1 (shared)\nb = rand() : 1"), "(shared), but that depends on i"),
        (also("a : 1 (shared)"), "the flag (shared), which it cannot have here. Make it a parameter"),
        (also("a : 1 (linked)"), "the flag (linked), which it cannot have here. Leave its line out"),
        (also("a : integer"), "cannot store a as integer"),
        (also("a : 1 (constant)") | {"reset": "a = 1"}, "resets a, which is flagged as (constant)"),
        (also("a = x : 1 (constant over dt)") | {"threshold": "a > 1"}, "cannot be (constant over dt)"),
        (also("a = y : 1 (constant over dt)\ny : 1") | {"reset": "y = 1; x = a"}, "as y has changed"),
        ({"threshold": "x > 1 and not_refractory"}, "a population with a refractory period"),
        ({"refractory": "1 ms", "reset": "not_refractory = True"}, "changes not_refractory"),
        ({"threshold": "t_in_timesteps > 1"}, "Use timestep(t, dt)"),
        (also("y : 1") | {"initial": {"x": "y", "y": 1}}, "whose initial values come before it"),
        ({"poisson": {"x": {"rate": "x * Hz"}}}, "must be one value for all"),
        ({"reset": "x = epx(1)"}, "Did you mean exp?"),
    ],
    ids=str,
)
def test_in_a_population(small, refusal, keys, said):
    assert said in refusal(lambda: small.with_population("own", **POPULATION | keys))


@pytest.mark.parametrize("name", ["input", "basal", "rule", "value"])
def test_in_the_name_of_a_population(small, refusal, name):
    assert "reserved word" in refusal(lambda: small.with_population(name, **POPULATION))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"source": "ow"}, "Did you mean own?"),
        ({"source": "column_synapses"}, "never fires"),
        ({"target": "feedback"}, "which is unknown"),
        ({"on_pre": ""}, "needs `on_pre`"),
        ({"on_pre": "y += 1"}, "changes y, which is not a variable"),
        ({"on_pre": "x += w"}, "uses w, which is not defined"),
        ({"on_pre": "x += 1 * mV"}, "is V, where 1 is needed"),
        ({"on_pre": "x += xi * sqrt(dt)"}, "Use randn()"),
        ({"on_pre": "x += j", "parameters": {"j": 1}}, "defines j, but that name is taken"),
        ({"on_pre": "x = 1", "tau_depression": "10 ms"}, "no `+=`"),
        ({"on_post": "x += 1"}, "Write a rule"),
        ({"delay": 1}, "where s is needed"),
        ({"delay": "-1 ms"}, "must be from 0 to"),
        ({"delay": "rand() * ms"}, "one value that never changes"),
        ({"delay": "i * ms"}, "must be one value for all"),
        ({"delay": ""}, "leaves its delay empty"),
        ({"probability": 2}, "must be from 0 to 1"),
        ({"connect": "i != j"}, "connect should be 'cell', 'column', 'all' or 'learned'"),
        ({"connect": "cell"}, "both ends need"),
    ],
    ids=str,
)
def test_in_a_projection(small, refusal, keys, said):
    model = small.with_population("own", **POPULATION)
    assert said in refusal(lambda: model.with_projection("link", **PROJECTION | keys))


@pytest.mark.parametrize(
    ("population", "projection", "said"),
    [
        (also("dy/dt = -y / tau : 1 (event-driven)"), {}, "(event-driven)"),
        (also("y = x : 1 (summed)"), {}, "(summed)"),
        (also("y = stimulus(t) : 1"), {}, "TimedArray"),
        (also("y = levels[i] : 1"), {}, "no arrays"),
        (also("y = poisson(2) : 1"), {}, "key `poisson`"),
        ({"parameters": {"tau": TimedArray([1] * ms, dt=1 * ms)}}, {}, "TimedArray"),
        ({"refractory": "x > 0.5"}, {}, "for a condition"),
        ({"method": "rk4"}, {}, "no key method"),
        ({}, {"on_pre": "x += w"}, "To store weights"),
        ({}, {"on_pre": "x += 1; w += 0.1"}, "To store weights"),
        ({}, {"on_pre": "x += x_pre"}, "read the source"),
        ({}, {"on_post": "x += 1"}, "has on_post"),
        ({}, {"model": "w : 1"}, "no key model"),
        ({}, {"connect": "i != j"}, "For a condition"),
        ({}, {"probability": "exp(-abs(i - j))"}, "one value for all"),
        ({}, {"on_pre": "x += 1 / N", "probability": 0.5}, "uses N, but only"),
        (also("a = x : 1 (constant over dt)"), {"on_pre": "x += a"}, "(constant over dt)"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_what_only_brian2_can_do_points_there(small, refusal, population, projection, said):
    error = refusal(
        lambda: small.with_population("own", **POPULATION | population).with_projection(
            "link", **PROJECTION | projection
        )
    )
    assert said in error
    assert "dendritic.to_brian2" in error


def test_a_segment_has_no_number(small, refusal):
    for change in (
        lambda: small.with_population("segment", amend="share = i / N : 1"),
        lambda: small.with_projection("pyramidal_to_basal", on_pre="ampa += j"),
    ):
        assert "no fixed numbers" in refusal(change)


def step(hook="on_pre", **keys):
    return {hook: {"each": "synapse", **keys}}


def synapse(equations):
    return {"variables": {"synapse": equations}}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (step(do="w += permanance"), "Did you mean permanence?"),
        (step(do="w += 1 * mV"), "is V, where 1 is needed"),
        (step(do="w += i"), "where it has no meaning"),
        (step(do="w += xi * sqrt(dt)"), "Use randn()"),
        (step(do="w = 0 < w < 1"), "Write a < x < b as"),
        (step(do="now = 1"), "cannot be changed"),
        (step(do="steps = 1; w = steps"), "that name is taken"),
        (step(do="spread = 1; w = spread"), "which is a parameter"),
        (step(do="w = 1", where="w"), "not true or false"),
        (step(grow=3), "for each dendrite or segment"),
        (step(call="on_x"), "Add [[on_x]]"),
        (step(call="on_pre"), "only its event can"),
        (step(each="synapses", do="w = 1"), "on_pre (step 1) each should be"),
        (step(each="cell", do="w = 1"), "it can reach: axon, segment, synapse"),
        (step("on_post", each="cell", do="v_soma += w * mV"), "it belongs to a synapse"),
        (step("on_posts", do="w = 1"), "Did you mean on_post?"),
        (step("on_tick", do="w = 1"), "needs both on_tick and `every`"),
        (step(call="on_x") | step("on_x", call="on_x"), "without end"),
        ({"on_pre": "w += 1"}, "[[on_...]]"),
        ({"variables": "w : 1"}, "variables must be a table"),
        ({"variables": {"synapse": "w : 1", "cell": "w : 1"}}, "defines w, but that name is taken"),
        (synapse("double : 1"), "reserved word"),
        (synapse("w = 1 : 1 (shared)"), "the flag (shared)"),
        (synapse("dw/dt = -w / ms : 1 (clock-driven)"), "dendritic.to_brian2"),
        ({"variables": {"segment": "a = b : 1", "synapse": "b = a : 1 (summed)"}}, "by way of itself"),
        ({"growth": {"permanence": "w"}}, "must be one value for all"),
        (synapse("permanence : 1"), "that name is taken"),
        (synapse("dw/dt = -w**2 / ms : 1"), "needs linear ones"),
        (synapse("dw/dt = (v_soma / mV - w) / ms : 1"), "cannot depend on v_soma"),
        ({"weight": "w * mV"}, "its weight"),
        ({"initial": {"w": "rand()"}}, "one value that never changes"),
        ({"initial": {"w": "1 / (1 - 1)"}}, "is not a number"),
        ({"growth": {"window": 3}}, "where s is needed"),
        ({"growth": {"permanence": 3}}, "must be from 0 to 1"),
        ({"native": {"file": "mine.h"}}, "only the C++ of a built-in rule"),
        ({"native": {"file": "htm_winner.h"}}, "must be that of htm.toml"),
    ],
    ids=str,
)
def test_in_a_rule(small, refusal, keys, said):
    assert said in refusal(lambda: small.with_rule(synapse("w : 1") | keys))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("last_bap", "last_spike", "which reads last_bap"),
        ("[[on_recruit]]", "[[on_mark]]", "Add [[on_recruit]]"),
    ],
)
def test_in_a_copy_of_htm_whose_cpp_needs_what_was_renamed(small, refusal, old, new, said):
    tables = tomllib.loads((RULES / "htm.toml").read_text().replace(old, new))
    assert said in refusal(lambda: small.with_rule(tables))
