# PEtab's table of parameters.

# For each type of prior: its family on the natural scale, and on a log scale.
petab_families <- list(
  uniform = c("dunif", "dloguniform"), normal = c("dnorm", "dlnorm"),
  laplace = c("dlaplace", "dloglaplace")
)

petab_priors <- data.frame(
  type = c(
    "parameterScaleUniform", "parameterScaleNormal", "parameterScaleLaplace",
    "uniform", "normal", "laplace", "logNormal", "logLaplace"
  ),
  family = c(names(petab_families), names(petab_families), "normal", "laplace"),
  scale = rep(c(NA, "lin", "log"), c(3, 3, 2))
)

petab_scales <- c("lin", "log", "log10")

# The `table`, and by id the `nominal` values and the `priors` of those that are
# estimated. PEtab takes the prior densities of the ids `on_log_scale` there.
read_petab_parameters <- function(paths) {
  table <- read_tables(
    paths, c("parameterId", "parameterScale", "estimate"),
    c(
      "lowerBound", "upperBound", "nominalValue", "objectivePriorType",
      "objectivePriorParameters", "initializationPriorType"
    )
  )
  table <- without_repeats(table)
  ids <- id_cells(table, "parameterId")
  estimate <- match(
    lower_case(table$cells$estimate), c("0", "1", "0.0", "1.0", "false", "true")
  )
  check_cells(is.na(estimate), table, "estimate", "It must be 0 or 1.")
  estimated <- estimate %% 2 == 0
  if (!any(estimated)) abort_file(paths[1], "no parameter is estimated.")
  remark_on_other_priors(table)
  list(
    table = table,
    nominal = stats::setNames(
      number_cells(table, "nominalValue", !estimated), ids
    ),
    priors = stats::setNames(prior_calls(table, estimated), ids[estimated]),
    on_log_scale = ids[
      estimated & table$cells$parameterScale %in% c("log", "log10") &
        table$cells$objectivePriorType %in%
          c("parameterScaleNormal", "parameterScaleLaplace")
    ]
  )
}

# Several files may each have the same row.
without_repeats <- function(table) {
  kept <- !duplicated(table$cells) | duplicated(cbind(table$cells, table$file))
  list(
    cells = table$cells[kept, , drop = FALSE], file = table$file[kept],
    row = table$row[kept]
  )
}

remark_on_other_priors <- function(table) {
  is_filled <- function(column) !all(is_empty_cell(table$cells[[column]]))
  place <- place_text(table$file[1])
  if (is_filled("initializationPriorType")) {
    inform_eabf("ignored", paste0(
      place, ": the initialization priors are not used. The search starts from
       the priors of the problem, or from {.arg init}."
    ))
  }
  if (is_filled("priorType")) {
    warn_eabf("ignored", c(
      paste0(
        place, ": column {.field priorType} is not PEtab's, and has no effect."
      ),
      i = "A prior goes in {.field objectivePriorType} and
           {.field objectivePriorParameters}."
    ))
  }
}

prior_calls <- function(table, estimated) {
  lower <- number_cells(table, "lowerBound", estimated)
  upper <- number_cells(table, "upperBound", estimated)
  check_cells(
    estimated & lower >= upper, table, "upperBound",
    "It must be above the lower bound."
  )
  scales <- choice_cells(table, "parameterScale", petab_scales)
  kind <- petab_priors[
    match(
      choice_cells(table, "objectivePriorType", petab_priors$type),
      petab_priors$type
    ),
  ]
  scales[!is.na(kind$scale)] <- kind$scale[!is.na(kind$scale)]
  text <- table$cells$objectivePriorParameters
  given <- lapply(
    strsplit(text, ";", fixed = TRUE), function(x) text_to_number(trimws(x))
  )
  is_default <- is_empty_cell(text) & kind$family == "uniform"
  check_cells(
    estimated & !is_default &
      (lengths(given) != 2 | vapply(given, anyNA, TRUE)),
    table, "objectivePriorParameters",
    "It must be two numbers, joined by a semicolon."
  )
  lapply(which(estimated), function(i) {
    call <- prior_call(
      kind$family[i], scales[i], if (!is_default[i]) given[[i]], lower[i],
      upper[i]
    )
    if (is.null(unless_refused(read_prior(call, list(), "")))) {
      abort_file(row_place(table, i), c(
        "the prior {.code {code_text(call)}} is not a distribution.",
        i = "A flat prior needs finite bounds, which on a log scale must be
             positive. Any other needs a positive scale."
      ))
    }
    call
  })
}

# The prior on the natural scale, cut off at the bounds. `given` is on `scale`.
prior_call <- function(family, scale, given, lower, upper) {
  name <- petab_families[[family]][1 + (scale != "lin")]
  if (family != "uniform") {
    if (scale == "log10") given <- given * log(10)
    return(call(name, given[1], given[2], lower = lower, upper = upper))
  }
  if (!is.null(given)) {
    given <- switch(scale, lin = given, log = exp(given), log10 = 10^given)
  }
  call(name, max(given[1], lower), min(given[2], upper))
}
