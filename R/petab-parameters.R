# PEtab's table of parameters.

petab_prior_columns <- list(
  c("objectivePriorType", "objectivePriorParameters"),
  c("priorDistribution", "priorParameters")
)

# The `table`, and by id the `nominal` values and the `priors` of those that are
# estimated. `on_log_scale` says whether PEtab takes a prior's density on that
# scale, for the ids where eabf would do otherwise.
read_petab_parameters <- function(paths, format) {
  table <- read_tables(
    paths, c("parameterId", if (format == 1) "parameterScale", "estimate"),
    c(
      "lowerBound", "upperBound", "nominalValue", petab_prior_columns[[format]],
      if (format == 1) "initializationPriorType"
    )
  )
  table <- without_repeats(table)
  ids <- id_cells(table, "parameterId")
  estimate <- match(
    lower_case(table$cells$estimate), c("0", "1", "0.0", "1.0", "false", "true")
  )
  check_cells(
    is.na(estimate), table, "estimate",
    c("It must be 0 or 1.", "It must be true or false.")[format]
  )
  estimated <- estimate %% 2 == 0
  if (!any(estimated)) abort_file(paths[1], "no parameter is estimated.")
  nominal <- stats::setNames(
    number_cells(table, "nominalValue", !estimated), ids
  )
  table$lower <- number_cells(table, "lowerBound", estimated)
  table$upper <- number_cells(table, "upperBound", estimated)
  check_cells(
    estimated & table$lower >= table$upper, table, "upperBound",
    "It must be above the lower bound."
  )
  if (format == 1) {
    remark_on_other_priors(table)
  } else {
    check_cells(
      lower_case(ids) %in% petab_keywords, table, "parameterId",
      "That is a word of PEtab's formulas."
    )
    remark_on_old_columns(table)
  }
  priors <- list(scaled_priors, natural_priors)[[format]](table, estimated)
  list(
    table = table, nominal = nominal,
    priors = stats::setNames(priors$calls, ids[estimated]),
    on_log_scale = stats::setNames(priors$on_log_scale, ids)[
      estimated & !is.na(priors$on_log_scale)
    ]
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
