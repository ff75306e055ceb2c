"""The rules that ``weights=`` names."""

from zbayes.workflows.legacy.stacking import Stacking
from zbayes.workflows.weighing.evidence import Evidence
from zbayes.workflows.weighing.rule import Rule

RULES: dict[str, Rule] = {rule.name: rule for rule in (Evidence(), Stacking())}
