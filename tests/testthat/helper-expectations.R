expect_refusal <- function(code, kind, pattern = NULL) {
  withr::local_options(cli.condition_width = Inf, cli.width = 1e4)
  error <- testthat::expect_error(
    code, pattern,
    class = paste0("eabf_error_", kind)
  )
  testthat::expect_s3_class(error, "eabf_error")
}

# Expects a warning or message of this kind, and returns the value of `code`.
expect_remark <- function(code, kind, pattern) {
  withr::local_options(cli.condition_width = Inf, cli.width = 1e4)
  said <- character()
  keep <- function(condition) {
    if (inherits(condition, paste0("eabf_", c("warning_", "message_"), kind))) {
      said <<- c(said, conditionMessage(condition))
      tryInvokeRestart("muffleWarning")
      invokeRestart("muffleMessage")
    }
  }
  value <- withCallingHandlers(code, warning = keep, message = keep)
  testthat::expect_match(paste(said, collapse = " "), pattern)
  invisible(value)
}

# `expected` has a number for each of `actual`'s, or one for them all.
expect_within <- function(actual, expected, tolerance) {
  label <- deparse1(substitute(actual))
  actual <- unlist(actual)
  expected <- c(expected)
  fault <- if (!is.numeric(c(actual, expected)) || length(actual) == 0) {
    "has no numbers to compare"
  } else if (!length(expected) %in% c(1, length(actual))) {
    sprintf("has %d numbers, not %d", length(actual), length(expected))
  } else if (!isTRUE(max(abs(actual - expected)) <= tolerance)) {
    sprintf(
      "is off by %g, where %s is allowed", max(abs(actual - expected)),
      toString(tolerance)
    )
  }
  testthat::expect(is.null(fault), paste0("`", label, "` ", fault, "."))
  invisible(actual)
}

expect_agrees <- function(fit, answer, reference_draws = Inf) {
  gaps <- reference_gaps(fit, answer, reference_draws)
  testthat::expect_lt(gaps[["mean"]], 4)
  testthat::expect_lt(gaps[["sd"]], 0.1)
}

# A population's chain works unit by unit, and must find what one evaluation of
# the whole problem does.
expect_density_of_whole <- function(fit) {
  spec <- posterior_spec(fit$problem, fit$control, fit$run$blocks[[1]]$tuning)
  whole <- evaluate_at(spec, t(as.matrix(fit)))
  testthat::expect_equal(c(fit$notes[, , "log_posterior"]), whole$log_density)
  invisible(whole)
}

expect_notes_of_whole <- function(fit) {
  whole <- expect_density_of_whole(fit)
  testthat::expect_equal(
    c(fit$notes[, , "bound"]) / whole$distance, rep(1, length(whole$distance)),
    tolerance = 1e-3
  )
}

# Gives a name in the package another value until the test ends.
local_binding <- function(name, value, env = parent.frame()) {
  set <- function(x) utils::assignInNamespace(name, x, "eabf")
  withr::defer(set(old), env)
  old <- get(name, asNamespace("eabf"))
  set(value)
}

# For runs too short to converge.
short_fit <- function(problem, ..., iter = 100, warmup = 100, chains = 2,
                      seed = 1) {
  suppressWarnings(
    sample_posterior(
      problem, ...,
      iter = iter, warmup = warmup, chains = chains, seed = seed
    ),
    classes = "eabf_warning_convergence"
  )
}

# The classes of the warnings that `code` gives, and its value.
with_warnings <- function(code) {
  classes <- character()
  value <- withCallingHandlers(code, eabf_warning = function(warning) {
    classes <<- c(classes, sub("eabf_warning_", "", class(warning)[1]))
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = classes)
}

has_compiler <- function() {
  withr::local_options(eabf.backend = "auto")
  !is.null(native_code(logistic_model()))
}

local_native <- function(env = parent.frame()) {
  testthat::skip_if_not(has_compiler(), "there is no compiler")
  withr::local_options(eabf.backend = "native", .local_envir = env)
}

# Other processes can only load an installed package.
skip_without_processes <- function() {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  testthat::skip_if_not(
    dir.exists(system.file("Meta", package = "eabf")), "eabf is not installed"
  )
}

# A posterior whose log density is `log_density`, in flat priors on a box: a
# unit normal residual carries it.
known_target <- function(log_density, names, limit = 50, ceiling = 0) {
  residual <- bquote(sqrt(2 * (.(ceiling) - .(log_density))))
  model <- ode_model(
    d(X) ~ 0,
    init = list(X = stats::as.formula(call("~", residual)))
  )
  priors <- lapply(names, function(name) {
    stats::as.formula(bquote(.(as.symbol(name)) ~ dunif(.(-limit), .(limit))))
  })
  inverse_problem(model, data.frame(time = 0, y = 0), y ~ dnorm(X, 1), priors)
}

# The logistic problem's log likelihood on a grid, under `solve(r, capacity)`.
logistic_grid <- function(data, solve, r, capacity) {
  grid <- expand.grid(r = r, capacity = capacity)
  mapply(function(r, capacity) {
    sum(
      dnorm(data$y, solve(r, capacity), 30, log = TRUE),
      dgamma(c(r, capacity), 2, c(2, 0.002), log = TRUE)
    )
  }, grid$r, grid$capacity)
}

# Euler's method for the logistic equation, at times 0.4 apart.
logistic_euler <- function(r, capacity, level) {
  x <- rep(100, 26)
  now <- 100
  for (i in 2:26) {
    for (step in seq_len(2^level)) {
      now <- now + 0.4 / 2^level * r * now * (1 - now / capacity)
    }
    x[i] <- now
  }
  x
}
