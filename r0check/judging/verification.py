"""The door to the verdicts, for every kind of model."""

import numpy as np

from r0check.judging.judgement import Judgement
from r0check.judging.plain import judge_cells
from r0check.method.indexed.system import Indexed
from r0check.method.model import Model
from r0check.published import Published

__all__ = ["Judgement", "judge"]


@np.errstate(all="ignore")  # a point that overflows is simply not used
def judge(model: Model, published: Published) -> Judgement:
    if isinstance(model, Indexed):
        from r0check.judging.indexed.verdicts import judge_indexed

        return judge_indexed(model, published)
    return judge_cells(model, published)
