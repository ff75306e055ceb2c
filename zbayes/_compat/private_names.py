"""The names of other packages that zbayes relies on, and that their owners may move.

They begin with an underscore, or are not exported at the top of their package. `Class.name` is an
attribute or an argument. tests/versions/test_dependencies.py names any that has moved, and any that
the source imports and this list lacks.
"""

PRIVATE_NAMES: dict[str, tuple[str, ...]] = {
    "arviz_stats.base": ("array_stats",),
    "formulae": ("expr.Binary", "expr.Grouping", "expr.Literal", "expr.Unary"),
    "formulae.environment": ("Environment",),
    "formulae.matrices": ("DesignMatrices",),
    "formulae.parser": ("Parser",),
    "formulae.resolver": ("Resolver",),
    "formulae.scanner": ("Scanner",),
    "formulae.terms": ("Call.call", "Intercept", "Model", "Term.components"),
    "formulae.terms.call_resolver": ("LazyCall.args", "LazyCall.callee", "LazyCall.kwargs"),
    "formulae.transforms": ("TRANSFORMS",),
    "nutpie.compile_pymc": ("CompiledPyMCModel.initial_point_func",),
    "pymc": ("NUTS._make_progressbar_update_functions", "NUTS._progressbar_config"),
    "pymc.blocking": ("DictToArrayBijection", "RaveledVars"),
    "pymc.data": ("MinibatchOp",),
    "pymc.distributions.censored": ("CensoredRV",),
    "pymc.distributions.continuous": ("PositiveContinuous",),
    "pymc.distributions.custom": ("CustomDistRV", "CustomSymbolicDistRV"),
    "pymc.distributions.dist_math": ("check_icdf_value", "check_parameters"),
    "pymc.distributions.distribution": (
        "PartialObservedRV",
        "SymbolicRandomVariable._print_name",
        "_support_point",
        "support_point",
    ),
    "pymc.distributions.mixture": ("_HurdleRV",),
    "pymc.distributions.shape_utils": ("change_dist_size", "maybe_resize"),
    "pymc.distributions.transforms": ("Interval", "_default_transform"),
    "pymc.distributions.truncated": ("TruncatedRV.base_rv_op",),
    "pymc.initial_point": ("make_initial_point_fn",),
    "pymc.logprob.abstract": ("MeasurableOp", "_icdf", "_logccdf", "_logcdf", "_logprob"),
    "pymc.logprob.transforms": (
        "IntervalTransform.args_fn",
        "LogOddsTransform",
        "LogTransform",
    ),
    "pymc.logprob.utils": ("CheckParameterValue", "ParameterValueError"),
    "pymc.model.core": ("ValueGradFunction.ravel_inputs",),
    "pymc.pytensorf": ("constant_fold", "rvs_in_graph"),
    "pymc.stats.convergence": (
        "SamplerWarning",
        "WarningType",
        "log_warnings",
        "run_convergence_checks",
    ),
    "pymc.step_methods.compound": ("BlockedStep",),
    "pymc.util": ("check_dist_not_registered", "get_value_vars_from_user_vars"),
    "pymc.variational.minibatch_rv": ("MinibatchRandomVariable",),
    "pytensor.scalar.loop": ("ScalarLoop",),
}
