# The priors in PEtab's table of parameters.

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

# Those of format 2: each gives a family and its arguments.
petab_distributions <- list(
  uniform = function(lower, upper) list("dunif", lower, upper),
  "log-uniform" = function(lower, upper) list("dloguniform", lower, upper),
  normal = function(mean, sd) list("dnorm", mean, sd),
  "log-normal" = function(mean, sd) list("dlnorm", mean, sd),
  laplace = function(location, scale) list("dlaplace", location, scale),
  "log-laplace" = function(location, scale) {
    list("dloglaplace", location, scale)
  },
  cauchy = function(location, scale) list("dcauchy", location, scale),
  gamma = function(shape, scale) list("dgamma", shape, scale = scale),
  chisquare = function(df) list("dgamma", df / 2, scale = 2),
  exponential = function(scale) list("dexp", 1 / scale),
  rayleigh = function(scale) list("dweibull", 2, sqrt(2) * scale)
)

# Format 1's priors: the `calls` for the rows that are `estimated`, and for each
# row `on_log_scale`, which is NA where eabf's own rule is PEtab's.
scaled_priors <- function(table, estimated) {
  scales <- choice_cells(table, "parameterScale", petab_scales)
  types <- choice_cells(table, "objectivePriorType", petab_priors$type)
  kind <- petab_priors[match(types, petab_priors$type), ]
  is_flat <- kind$family == "uniform"
  on_log_scale <- is.na(kind$scale) & scales != "lin" & !is_flat
  scales[!is.na(kind$scale)] <- kind$scale[!is.na(kind$scale)]
  given <- prior_numbers(
    table, "objectivePriorParameters", estimated, rep(2, length(types)), is_flat
  )
  calls <- lapply(which(estimated), function(i) {
    name <- petab_families[[kind$family[i]]][1 + (scales[i] != "lin")]
    numbers <- given[[i]]
    if (is_flat[i] && !is.null(numbers)) {
      numbers <- switch(scales[i],
        lin = numbers, log = exp(numbers), log10 = 10^numbers
      )
    } else if (scales[i] == "log10") {
      numbers <- numbers * log(10)
    }
    bounded_prior(name, as.list(numbers), table, i)
  })
  list(calls = calls, on_log_scale = ifelse(on_log_scale, TRUE, NA))
}

# The same for format 2, where every density is on the natural scale.
natural_priors <- function(table, estimated) {
  table$cells$priorDistribution[!estimated] <- ""
  is_default <- is_empty_cell(table$cells$priorDistribution)
  check_cells(
    estimated & is_default & !is_empty_cell(table$cells$priorParameters), table,
    "priorDistribution", "It must be given, since priorParameters is."
  )
  types <- choice_cells(table, "priorDistribution", names(petab_distributions))
  counts <- lengths(lapply(petab_distributions, formals))[types]
  given <- prior_numbers(
    table, "priorParameters", estimated, counts, is_default
  )
  calls <- lapply(which(estimated), function(i) {
    numbers <- given[[i]] %||% c(-Inf, Inf)
    prior <- do.call(petab_distributions[[types[i]]], as.list(numbers))
    bounded_prior(prior[[1]], prior[-1], table, i)
  })
  list(calls = calls, on_log_scale = ifelse(types == "log-uniform", FALSE, NA))
}

# The numbers in each row of `column`, or NULL where it is empty.
prior_numbers <- function(table, column, estimated, counts, may_be_empty) {
  text <- table$cells[[column]]
  given <- lapply(
    strsplit(text, ";", fixed = TRUE), function(x) text_to_number(trimws(x))
  )
  is_wrong <- estimated & !(is_empty_cell(text) & may_be_empty) &
    (lengths(given) != counts | vapply(given, anyNA, TRUE))
  check_cells(is_wrong, table, column, c(
    "It must be one number.", "It must be two numbers, joined by a semicolon."
  )[counts[is_wrong][1]])
  replace(given, is_empty_cell(text), list(NULL))
}

# A prior on the natural scale, cut off at the bounds in `row`.
bounded_prior <- function(name, arguments, table, row) {
  lower <- table$lower[row]
  upper <- table$upper[row]
  call <- if (name %in% petab_families$uniform) {
    ends <- unlist(arguments)
    call(name, max(ends[1], lower), min(ends[2], upper))
  } else {
    as.call(c(as.symbol(name), arguments, lower = lower, upper = upper))
  }
  if (is.null(unless_refused(read_prior(call, list(), "")))) {
    abort_file(row_place(table, row), c(
      "the prior {.code {code_text(call)}} is not a distribution.",
      i = "A flat prior needs finite bounds, which on a log scale must be
           positive. Any other needs a positive scale."
    ))
  }
  call
}
