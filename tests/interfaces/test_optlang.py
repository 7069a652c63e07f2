"""optlang's abstract cases with the parts that it leaves to each interface, and COBRApy on top."""

import copy
import json
import pickle

import numpy as np
import pytest

from tests.interfaces.borrowed import excluding

cobra = pytest.importorskip("cobra", reason="COBRApy is not installed")
from optlang import glpk_interface  # noqa: E402
from optlang.exceptions import ContainerAlreadyContains  # noqa: E402
from optlang.tests import abstract_test_cases as theirs  # noqa: E402

from penaltysolve.interfaces import optlang as ours  # noqa: E402

GROWTH = 0.8739215069684305
BIOMASS = "R_Biomass_Ecoli_core_w_GAM"


@pytest.fixture(scope="module")
def textbook():
    return cobra.io.load_model("textbook", cache=False)


@pytest.fixture(scope="module", autouse=True)
def model_file(textbook, tmp_path_factory):
    """optlang's wheel lacks the file of its E. coli core model, but COBRApy has that model."""
    names = {r: f"R_{r.id}" for r in textbook.reactions}
    names[textbook.reactions.Biomass_Ecoli_core] = BIOMASS
    first = ["R_PGK", BIOMASS]
    order = sorted(names, key=lambda r: first.index(names[r]) if names[r] in first else len(first))
    fluxes = {r: glpk_interface.Variable(names[r], lb=r.bounds[0], ub=r.bounds[1]) for r in order}
    balances = [
        glpk_interface.Constraint(
            sum(r.metabolites[m] * fluxes[r] for r in m.reactions),
            lb=0,
            ub=0,
            name=f"M_{m.id.replace('__', '_')}",
        )
        for m in textbook.metabolites
    ]
    growth = glpk_interface.Objective(fluxes[textbook.reactions.Biomass_Ecoli_core])
    model = glpk_interface.Model(variables=fluxes.values(), constraints=balances, objective=growth)
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(theirs, "TESTMODELPATH", str(path))
        yield


def core_model():
    with open(theirs.TESTMODELPATH) as file:
        return ours.Model.from_json(json.load(file))


def held(model):
    """What the solver holds, in the user's sense, with the matrix dense."""
    program = model.problem.model
    return program, program.sense * program.cost, program.matrix.toarray()


@excluding({"is a placeholder": "magic"})
class TestVariable(theirs.AbstractVariableTestCase):
    interface = ours

    def test_get_primal(self):
        model = core_model()
        assert self.var.primal is None and model.variables[BIOMASS].primal is None
        model.optimize()
        assert model.variables[BIOMASS].primal == pytest.approx(GROWTH)

    def test_changing_variable_names_is_reflected_in_the_solver(self):
        model = core_model()
        model.variables[0].name = "renamed"
        assert "renamed" in model.to_lp() and "R_PGK" not in model.to_lp()


class TestConstraint(theirs.AbstractConstraintTestCase):
    interface = ours

    def test_get_primal(self):
        assert self.constraint.primal is None
        growth = ours.Constraint(2 * self.model.variables[BIOMASS], lb=0)
        self.model.add(growth)
        self.model.optimize()
        assert growth.primal == pytest.approx(2 * GROWTH)


class TestObjective(theirs.AbstractObjectiveTestCase):
    interface = ours

    def setUp(self):
        self.model = core_model()

    def test_change_direction(self):
        for direction, value in (("min", 0), ("max", GROWTH)):
            self.model.objective.direction = direction
            self.model.optimize()
            assert self.model.objective.value == pytest.approx(value)


class TestConfiguration(theirs.AbstractConfigurationTestCase):
    interface = ours

    def setUp(self):
        self.model = core_model()


@excluding({"needs branching, and a file that optlang's wheel lacks": "optimize_milp"})
class TestModel(theirs.AbstractModelTestCase):
    interface = ours

    def test_pickle_ability(self):
        self.model.optimize()
        self.model.variables[0].name = "renamed"
        twin = pickle.loads(pickle.dumps(self.model))
        assert twin.to_json()["variables"] == self.model.to_json()["variables"]
        twin.optimize()
        assert (twin.objective.value, twin.result.iterations) == (pytest.approx(GROWTH), 0)

    def test_config_gets_copied_too(self):
        self.model.configuration.verbosity = 3
        self.model.configuration.tolerances.feasibility = 1e-8
        settings = copy.copy(self.model).configuration
        assert (settings.verbosity, settings.tolerances.feasibility) == (3, 1e-8)

    def test_init_from_existing_problem(self):
        twin = ours.Model(problem=copy.copy(self.model.problem))
        assert twin.constraints.keys() == self.model.constraints.keys()
        assert str(twin.constraints[5].expression) == str(self.model.constraints[5].expression)
        assert str(twin.objective) == str(self.model.objective)

    def test_add_non_cplex_conform_variable(self):
        name = "12x!!@#5_3"
        self.model.add(ours.Variable(name, lb=-666, ub=666))
        assert copy.copy(self.model).variables[name].lb == -666

    def test_change_of_constraint_is_reflected_in_low_level_solver(self):
        x, y = self.model.variables[:2]
        constraint = ours.Constraint(0.3 * x, lb=-100)
        self.model.add(constraint)
        self.model.update()
        constraint += 77 * y + 5
        program, _, matrix = held(self.model)
        assert (matrix[-1, :3].tolist(), program.row_lower[-1]) == ([0.3, 77, 0], -105)

    def test_constraint_set_problem_to_None_caches_the_latest_expression_from_solver_instance(self):
        x, y = self.model.variables[:2]
        constraint = self.model.constraints[0]
        constraint.set_linear_coefficients(dict.fromkeys(constraint.variables, 0) | {x: 2, y: 3})
        self.model.remove(constraint)
        self.model.update()
        assert (constraint.problem, constraint.expression) == (None, 2.0 * x + 3.0 * y)

    def test_change_of_objective_is_reflected_in_low_level_solver(self):
        x = self.model.variables[0]
        self.model.objective = ours.Objective(0.3 * x + 4, direction="min")
        program, costs, _ = held(self.model)
        assert (costs[:2].tolist(), program.offset, program.maximize) == ([0.3, 0], 4, False)

    def test_change_variable_bounds(self):
        self.model.variables[1].set_bounds(None, 42)
        self.model.update()
        program, _, _ = held(self.model)
        assert (program.column_lower[1], program.column_upper[1]) == (-np.inf, 42)

    def test_change_constraint_bounds(self):
        self.model.constraints[1].ub = None
        self.model.constraints[1].lb = 42
        program, _, _ = held(self.model)
        assert (program.row_lower[1], program.row_upper[1]) == (42, np.inf)

    def test_iadd_objective(self):
        self.model.objective += 2 * self.model.variables[0]
        assert held(self.model)[1][:3].tolist() == [2, 1, 0]

    def test_imul_objective(self):
        self.model.objective *= 2
        assert held(self.model)[1][:3].tolist() == [0, 2, 0]

    def test_set_copied_objective(self):
        self.model.objective = copy.copy(self.model.objective)
        self.model.optimize()
        assert self.model.objective.value == pytest.approx(GROWTH)

    def test_timeout(self):
        self.model.configuration.timeout = 0
        assert self.model.optimize() == "time_limit"

    def test_set_linear_coefficients_objective(self):
        self.model.objective.set_linear_coefficients({self.model.variables[2]: 666})
        assert held(self.model)[1][:3].tolist() == [0, 1, 666]

    def test_set_linear_coefficients_constraint(self):
        self.model.constraints[3].set_linear_coefficients({self.model.variables[2]: 666})
        assert held(self.model)[2][3, 2] == 666


def test_values_follow_their_variables_through_a_removal():
    model = core_model()
    model.optimize()
    before = model.primal_values
    model.remove([model.variables[0], model.constraints[0]])
    model.add(ours.Variable("new"))
    del before["R_PGK"]
    after = model.primal_values
    assert np.isnan(after.pop("new")) and after == before
    assert all(c.variables <= set(model.variables) for c in model.constraints)


def test_a_repeated_name_leaves_the_solver_as_it_was():
    model = core_model()
    with pytest.raises(ContainerAlreadyContains):
        model._add_variables([ours.Variable("new"), ours.Variable(BIOMASS)])
    assert model.problem.columns == len(model.variables)


def test_a_fractional_answer_is_not_optimal(capsys):
    x = ours.Variable("x", type="integer")
    model = ours.Model(constraints=[ours.Constraint(2 * x, ub=3)], objective=ours.Objective(x))
    model.configuration.verbosity = 3
    with pytest.warns(UserWarning, match="fractional"):
        assert (model.optimize(), x.primal) == ("undefined", 1.5)
    assert "objective 1.5" in capsys.readouterr().out


@pytest.fixture
def models(textbook):
    mine = textbook.copy()
    mine.solver = ours
    return mine, textbook


def test_flux_variability_agrees_with_glpk(models):
    analyse = cobra.flux_analysis.flux_variability_analysis
    mine, other = (analyse(model, fraction_of_optimum=0.9, processes=1) for model in models)
    np.testing.assert_allclose(mine, other, rtol=1e-7, atol=1e-7)


def test_gene_deletions_and_parsimonious_fluxes_agree_with_glpk(models):
    def findings(model):
        deleted = cobra.flux_analysis.single_gene_deletion(model, processes=1)
        growth = dict(zip(map(min, deleted.ids), deleted.growth.fillna(-1), strict=True))
        return growth | {"flux": cobra.flux_analysis.pfba(model).objective_value}

    assert findings(models[0].copy()) == pytest.approx(findings(models[1]), abs=1e-7)


def test_optima_can_be_the_bounds_of_the_next_model(models):
    """Geometric FBA does that with fluxes which are zero but for the data's rounding."""
    mine, other = (cobra.flux_analysis.geometric_fba(model, processes=1) for model in models)
    np.testing.assert_allclose(mine.fluxes, other.fluxes, atol=1e-7)


def test_an_infeasible_model_and_the_way_back_to_glpk(models):
    model = models[0]
    with model, pytest.warns(UserWarning, match="infeasible"):
        model.reactions.ATPM.lower_bound = 900
        assert model.optimize().status == "infeasible"
    assert model.optimize().objective_value == pytest.approx(GROWTH)
    model.solver = "glpk"
    assert model.slim_optimize() == pytest.approx(GROWTH)
