"""Known answers, certificates, hard numbers and warm starts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from penaltysolve import Model, read, solve
from penaltysolve.errors import OptionError
from penaltysolve.formats import write
from penaltysolve.result import BASIC, Basis
from tests.support.conformance import assert_conforms
from tests.support.data import cases, model_path, optimum
from tests.support.random_networks import KINDS, flow_model, random_network

INF = np.inf
PAPER = {"gamma": 1, "centre": "no", "epsilon": 0, "pricing": "total"}


@pytest.mark.parametrize("case", cases("network"))
def test_netgen_optimum_is_exact(case):
    result = solve(read(model_path("network", case["file"])), "network")
    assert (result.status, result.objective) == ("optimal", float(case["objective"]))
    assert result.relative_gap == result.primal_infeasibility == 0


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("name", ["netgen-01", "sparse-10"])
def test_netgen_optimum_is_the_same_from_other_formats(name, suffix, tmp_path):
    path = tmp_path / f"{name}.{suffix}"
    write(read(model_path("network", name)), path)
    assert solve(read(path), "network").objective == optimum("network", name)


def test_duals_are_node_potentials():
    model = flow_model([5, 0, -5], [(0, 1, 0, 9, 2), (1, 2, 0, 9, 3), (0, 2, 0, 2, 1)])
    result = solve(model, "network")
    assert result.x.tolist() == [3, 3, 2]
    assert (result.y - result.y[2]).tolist() == [5, 3, 0]
    assert result.reduced_costs.tolist() == [0, 0, -4]


def test_self_loops_go_to_their_cheaper_bound():
    model = flow_model([0], [(0, 0, -2, 7, -1), (0, 0, -2, 7, 1), (0, 0, -INF, INF, 0)])
    assert solve(model, "network").x.tolist() == [7, -2, 0]


@pytest.mark.parametrize(
    ("rows", "columns", "row_lower", "status"),
    [(0, 0, 0, "optimal"), (0, 2, 0, "optimal"), (2, 0, 0, "optimal"), (2, 0, 1, "infeasible")],
)
def test_models_without_rows_or_columns(rows, columns, row_lower, status):
    model = Model.from_arrays(np.ones(columns), np.zeros((rows, columns)), row_lower)
    assert solve(model, "network").status == status


def test_the_dual_ray_is_the_bottleneck():
    arcs = [(0, 1, 0, 9, 1), (1, 2, 0, 4, 1), (2, 3, 0, 9, 1)]
    result = solve(flow_model([5, 0, 0, -5], arcs), "network")
    assert result.status == "infeasible"
    assert result.dual_ray.tolist() in ([1, 1, 0, 0], [0, 0, -1, -1])


def test_every_dual_ray_is_a_single_cut():
    for seed in range(50):
        ray = solve(random_network("infeasible", seed), "network").dual_ray
        assert set(ray) <= {0, 1} or set(ray) <= {0, -1}


def test_the_primal_ray_is_the_negative_cycle():
    arcs = [(0, 1, 0, INF, 1), (2, 1, -INF, 0, 3), (2, 0, 0, INF, 1), (0, 2, 0, 5, 9)]
    result = solve(flow_model([1, 0, -1], arcs), "network")
    assert (result.status, result.primal_ray.tolist()) == ("unbounded", [1, -1, 1, 0])


def test_a_ray_comes_with_a_flow_that_no_huge_bound_has_drowned():
    arcs = [(0, 1, 0, INF, 2), (1, 2, 0, INF, -2), (2, 1, 0, 1e15, 0), (2, 2, 0, INF, -0.001)]
    result = solve(flow_model([0.1, -0.1, 0], arcs), "network")
    assert (result.status, result.x.tolist()) == ("unbounded", [0.1, 0, 0, 0])


def test_an_optimum_on_a_huge_bound_keeps_its_small_flows():
    arcs = [(0, 1, 0, INF, 2), (1, 2, 0, INF, -2), (2, 1, 0, 1e15, 0)]
    result = solve(flow_model([0.1, -0.1, 0], arcs), "network")
    assert (result.status, result.x.tolist()) == ("optimal", [0.1, 1e15, 1e15])


def test_a_negative_cycle_in_an_infeasible_network_is_infeasible():
    model = flow_model([0, 0, 1], [(0, 1, 0, INF, -1), (1, 0, 0, INF, -1)])
    assert solve(model, "network").status == "infeasible"


def test_a_cycle_whose_cost_is_zero_but_for_rounding_is_no_ray():
    costs = [0.1, 0.2, -0.3]
    model = flow_model([1, 0, -1], [(k, (k + 1) % 3, -INF, INF, costs[k]) for k in range(3)])
    result = solve(model, "network")
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.3))


def test_flows_and_costs_whose_products_pass_64_bits():
    big = 4 * 10**15
    arcs = [(0, 1, 0, big - 1, 10**12), (0, 1, 0, INF, 10**12 + 1), (0, 1, 0, INF, 10**14)]
    result = solve(flow_model([big, -big], arcs), "network")
    assert (result.status, result.x.tolist()) == ("optimal", [big - 1, 1, 0])


def test_one_unit_too_many_in_a_trillion_is_infeasible():
    model = flow_model([1e12 + 1, -1e12 - 1], [(0, 1, 0, 1e12, 1)])
    assert solve(model, "network").status == "infeasible"


def test_rounded_supplies_balance_within_the_tolerance():
    model = flow_model([1, *[-0.33333333] * 3], [(0, k, 0, INF, k) for k in (1, 2, 3)])
    result = solve(model, "network")
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_of_the_costs_does_not_matter(factor):
    for seed in range(20):
        model = replace(random_network("fractional", seed), offset=0.0)
        result = solve(replace(model, cost=factor * model.cost), "network")
        assert result.objective / factor == pytest.approx(solve(model, "network").objective)


def test_small_costs_count_beside_a_huge_one():
    # All flow crosses the costly arc, so the potentials dwarf the choice that follows it.
    arcs = [(0, 1, 0, INF, 1e11), (1, 2, 0, 1e9, 0.002), (1, 2, 0, 1e9, 0.001)]
    result = solve(flow_model([1e-3, 1e9 - 1e-3, -1e9], arcs), "network")
    assert result.status == "optimal"
    assert result.x[2] == pytest.approx(1e9)


@pytest.mark.parametrize("options", [{}, PAPER], ids=["default", "paper"])
@pytest.mark.parametrize("huge", [1e9, 1e15])
def test_a_huge_bound_in_place_of_none_changes_no_optimum(huge, options):
    for seed in range(60):
        model = random_network("fractional", seed)
        capped = replace(model, column_upper=np.minimum(model.column_upper, huge))
        result = solve(capped, "network", options=options, vertex=False)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(solve(model, "network").objective)


def test_a_large_assignment_with_equal_costs_does_not_stall():
    size = 150
    matrix = np.vstack([np.repeat(np.eye(size), size, axis=1), np.tile(np.eye(size), size)])
    model = Model.from_arrays(np.ones(size * size), matrix, 1, 1)
    result = solve(model, "network", iteration_limit=size * size)
    assert (result.status, result.objective) == ("optimal", size)


def traced(model, options):
    events = []
    solve(model, "network", options=options, callback=events.append)
    return [event.values for event in events]


def test_a_long_step_passes_a_bound_that_a_short_step_stops_at():
    model = flow_model([5, -5], [(0, 1, 0, 2, 0), (0, 1, 0, 9, 7)])
    long, short = (traced(model, PAPER | {"step": step})[0] for step in ("long", "short"))
    assert (long["step"], long["breakpoints"], long["violation"]) == (5, 1, 3)
    assert (short["step"], short["breakpoints"], short["violation"]) == (2, 0, 6)


@pytest.mark.parametrize(("update", "weight"), [("automatic", 36), ("tenth", 100)])
def test_gamma_falls_just_far_enough_or_by_tenths(update, weight):
    # A unit sent costs 70 and removes two units of violation, so the critical weight is 35.
    model = flow_model([1, -1], [(0, 1, 0, 9, 70)])
    first = traced(model, PAPER | {"penalty-update": update})[0]
    assert first["penalty_parameter"] == 1 / weight


def test_the_papers_variant_lowers_gamma_to_the_critical_value_itself():
    first = traced(flow_model([1, -1], [(0, 1, 0, 9, 71)]), {"variant": "paper"})[0]
    assert 1 / 35.5 > first["penalty_parameter"] == pytest.approx(1 / 35.5, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_total_pricing_on_a_shortlist_misses_no_critical_value(seed):
    # Partial pricing lists every arc. Without ties, each value of gamma lets only one enter.
    rng, size = np.random.default_rng(seed), 50
    matrix = np.vstack([np.repeat(np.eye(size), size, axis=1), np.tile(np.eye(size), size)])
    amounts = matrix @ rng.integers(0, 50, size * size)
    model = Model.from_arrays(rng.uniform(10, 1000, size * size), matrix, amounts, amounts)
    total, partial = (
        [
            event["penalty_parameter"]
            for event in traced(model, {"variant": "paper", "pricing": rule})
        ]
        for rule in ("total", "partial")
    )
    assert len(set(total)) > 2 * size
    assert total == pytest.approx(partial, rel=1e-8)


@pytest.mark.parametrize("limit", [None, 1])
@pytest.mark.parametrize("kind", ["plain", "infeasible", "unbounded"])
def test_every_answer_carries_its_tree(kind, limit):
    for seed in range(5):
        model = random_network(kind, seed)
        basis = solve(model, "network", iteration_limit=limit).basis
        assert np.count_nonzero(np.concatenate(basis) == BASIC) == model.rows


@pytest.mark.parametrize("kind", ["grid", "transportation"])
def test_the_penalty_function_never_rises_while_gamma_stays(kind):
    for before, after in pairwise(traced(random_network(kind, 2, size=100), {})):
        assert after["penalty_parameter"] <= before["penalty_parameter"]
        if after["penalty_parameter"] == before["penalty_parameter"] and before["violation"]:
            assert after["penalty_value"] <= before["penalty_value"] + 1e-9


def test_centring_makes_the_pivots_independent_of_an_offset_in_the_costs():
    model = random_network("transportation", 3, size=80)
    amounts = np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)
    amounts = model.matrix.times(np.resize(amounts % 7, model.columns))
    model = replace(model, row_lower=amounts, row_upper=amounts)
    shifted = replace(model, cost=model.cost - 10**6)
    assert solve(shifted, "network").iterations == solve(model, "network").iterations


@pytest.mark.parametrize("options", [{"epsilon": 1}, {"epsilon": -0.1}, {"gamma": 0}])
def test_options_out_of_range_are_refused(options):
    with pytest.raises(OptionError, match=f"option {next(iter(options))} must be"):
        solve(random_network("plain", 0), "network", options=options)


@pytest.mark.parametrize("kind", KINDS[:-3])
def test_a_warm_start_needs_no_pivot_at_the_optimum_and_follows_a_change(kind):
    rng = np.random.default_rng(0)
    for seed in range(10):
        model = random_network(kind, seed)
        basis = solve(model, "network").basis
        assert solve(model, "network", basis=basis).iterations == 0
        cost = model.cost + rng.integers(0, 3, model.columns)
        upper = np.maximum(model.column_lower, model.column_upper - rng.integers(0, 2, len(cost)))
        assert_conforms(replace(model, cost=cost, column_upper=upper), "network", basis=basis)


def test_any_states_will_do_as_a_basis():
    rng = np.random.default_rng(0)
    for seed in range(60):
        model = random_network("rooted", seed, size=6)
        states = rng.integers(1, 4, model.columns + model.rows).astype(np.int8)
        states[rng.permutation(len(states))[: model.rows + seed % 2]] = 0
        assert_conforms(model, "network", basis=Basis(*np.split(states, [model.columns])))
