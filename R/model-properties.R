# What each kind of model is, and can do. Code outside a model's own files asks
# for one of these, or calls a generic of model.R, and never names a kind.

# Every kind of model declares each of these, as a value of the type given.
model_property_types <- c(
  # What a message calls it, at the start of a sentence.
  title = "text",
  # The fields that say which model it is, which a checkpoint must match.
  defining_fields = "names",
  # The arguments by which a what-if or update() may change it.
  changeable = "names",
  # Its equations are formulas, which can be read and compiled.
  is_symbolic = "flag",
  # It has a method of recompile().
  recompiles = "flag",
  # The core calls the user's function, which may use any name unseen.
  calls_r = "flag",
  # A solve is cheap enough for a plot or a check to ask for many.
  is_cheap = "flag",
  # Its print method takes `all`.
  prints_in_part = "flag",

  # Its solution is a path in time alone, which diff() can follow.
  is_path = "flag",
  # Its formulas are in the place `z` too, and it has a `domain` of places.
  is_field = "flag",
  # Its solution belongs to the rows of one table, in the order given.
  is_by_row = "flag",
  # Each group is solved by itself.
  separates_groups = "flag",
  # The core can tell which parameters each group reads.
  traces_parameters = "flag",
  # A covariate may change within a group.
  has_changing_covariates = "flag",
  # Its formulas, and its likelihood, may read the past.
  has_delays = "flag",
  # It can be given native code for the adjoint, and for a batch of solves.
  has_adjoint = "flag",
  can_batch = "flag",
  # The core can say where and why a solve failed.
  locates_failures = "flag",

  # The estimators of its error, the usual tolerance of solve_model(), and the
  # EABF that is allowed in a prediction.
  estimators = "names",
  solve_tolerance = "number",
  prediction_eabf = "number",
  # What a fit is checked against, in words; whether that is its
  # second_method(), and no finer level; and at how many draws, up to 3.
  cross_check = "text",
  has_second_method = "flag",
  cross_check_draws = "number"
)

# A kind's record of them.
model_properties <- function(model) UseMethod("model_properties")

model_property <- function(model, name) {
  model_properties(model)[[name]] %||%
    stop("Models have no property `", name, "`.")
}

new_model <- function(fields, class) {
  model <- new_object(fields, c(class, "eabf_model"))
  check_model_properties(model_properties(model))
  model
}

# A fault here is the package's own, and no user's.
check_model_properties <- function(properties) {
  known <- names(model_property_types)
  for (name in c(
    setdiff(names(properties), known),
    names(properties)[duplicated(names(properties))]
  )) {
    stop("The property `", name, "` is unknown, or is declared twice.")
  }
  for (name in known) {
    value <- properties[[name]]
    type <- model_property_types[[name]]
    is_valid <- switch(type,
      flag = rlang::is_bool(value),
      number = is_number(value),
      text = is_string(value),
      names = is.character(value)
    )
    if (!is_valid) stop("The property `", name, "` must be declared as ", type)
  }
}

check_estimator <- function(model, control) {
  allowed <- model_property(model, "estimators")
  if (!control$estimator %in% allowed) {
    abort_eabf("argument", c(
      "{model_property(model, 'title')} has no estimator
       {.val {control$estimator}}.",
      i = "It has {.val {allowed}}."
    ))
  }
}
