"""The verdicts on what a paper prints beside R0. A file that has none of it loads none of it."""

from r0check.algebra import expression as ex
from r0check.errors import place
from r0check.judging.formula import FormulaVerdict
from r0check.judging.statement import Statement
from r0check.method.model import Model
from r0check.published import Published


def with_printed_state(model: Model, published: Published) -> Model:
    """Where the equations leave a population open, the paper's own value settles it."""
    if not published.disease_free:
        return model
    from r0check.judging.beside.disease_free import settled_by_print

    return settled_by_print(model, published)


def beside_r0(published: Published, formula: FormulaVerdict) -> list[Statement]:
    names = [
        name
        for name in ("disease_free", "endemic", "jacobian", "sensitivity")
        if getattr(published, name)
    ]
    if not names:
        return []
    from r0check.judging.beside.disease_free import judge_disease_free
    from r0check.judging.beside.endemic import judge_endemic
    from r0check.judging.beside.jacobian import judge_jacobian
    from r0check.judging.beside.lines import Judge
    from r0check.judging.beside.sensitivity import judge_sensitivity

    judges = {
        "disease_free": judge_disease_free,
        "endemic": judge_endemic,
        "jacobian": judge_jacobian,
        "sensitivity": judge_sensitivity,
    }
    judge, statements = Judge(published, formula), list[Statement]()
    for name in names:
        with place("[published] jacobian" if name == "jacobian" else f"[published.{name}]"):
            obstacle = _obstacle(name, judge.model)
            undecided = Statement(name, "undecided", obstacle, reaches_r0=None)
            statements.append(undecided if obstacle else judges[name](judge))
    return statements


def _obstacle(name: str, model: Model) -> str:
    """Why a statement cannot be judged in this kind of model, if it cannot."""
    if name in ("endemic", "jacobian") and model.period:
        return "The rates change with the seasons, so there is no constant one to hold it against."
    if name == "jacobian" and any(e.op == "lag" for e in ex.nodes(model.written.values())):
        return "With a delay, stability rests on a characteristic equation, which is not judged."
    return ""
