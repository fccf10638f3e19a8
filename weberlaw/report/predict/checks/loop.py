"""The planted law against what came back from video."""

from weberlaw.inference.posterior import describe
from weberlaw.methods.validation.loop import TOLERANCE, LoopVerdict
from weberlaw.report.infer.fit_figures import corner
from weberlaw.report.predict.checks.account import CheckAccount


def account(verdict: LoopVerdict) -> CheckAccount:
    rows = verdict.posterior.parameters.to_dict("index")
    planted = verdict.planted
    criteria = {"The sampler converged": verdict.posterior.converged}
    for name, held in verdict.recovered.items():
        bound = f"within {TOLERANCE[name]:.0%} of the planted {planted[name]:g}"
        criteria[f"{name} = {describe(rows[name])} is {bound}"] = held
    return CheckAccount(
        title="The planted law comes back from video",
        criteria=criteria,
        numbers={"planted": planted, "recovered": {name: rows[name] for name in planted}},
        draw=lambda: corner(verdict.posterior, planted),
    )
