# One subject's controlled solve, against one written by hand for its study.

source("bench/common.R")
source("bench/study-problems.R")

withr::with_envvar(
  c(PKG_CPPFLAGS = paste0("-I", shQuote(normalizePath("inst/include")))),
  load_compiled("bench/peers/subjects.cpp")
)

# What the C++ reads for each subject, and the outputs that it gives.
floors <- list(
  warfarin = list(
    pars = c("CL", "V", "ka", "tlag", "E0", "EC50", "kout", "emax"),
    outputs = c("cp", "pca")
  ),
  leukocytes = list(
    pars = c("W0", "MTT", "slope", "gamma", "V1I", "V2I", "CLI", "CLI"),
    outputs = "W"
  ),
  nimotuzumab = list(
    pars = c("CL", "V1", "kss", "Q", "V2", "kint", "ksyn", "kdeg"),
    outputs = "conc"
  )
)

# A time and an amount for each bolus, or for each change in the rate.
dose_changes <- function(records) {
  names(records) <- toupper(names(records))
  given <- records[records$AMT > 0, ]
  if (is.null(given$RATE)) {
    return(c(rbind(given$TIME, given$AMT)))
  }
  changes <- rbind(
    c(given$TIME, given$TIME + given$AMT / given$RATE),
    c(given$RATE, -given$RATE)
  )
  c(changes[, order(changes[1, ])])
}

# Returns a function of the tolerance, which gives the two solutions at `pars`.
by_hand <- function(name, problem, pars) {
  design <- problem$bound$design
  records <- reference(name)
  ids <- unlist(eabf:::group_names(design))
  each <- split(records, factor(records[[1]], ids))
  doses <- lapply(each, dose_changes)
  values <- vapply(ids, function(id) {
    vapply(floors[[name]]$pars, function(own) {
      row <- intersect(c(sprintf("%s[%s]", own, id), own), rownames(pars))
      covariate <- each[[id]][[own]][1]
      if (length(row) > 0) pars[row, ] else rep(covariate, ncol(pars))
    }, pars[1, ])
  }, matrix(0, ncol(pars), 8))
  values <- aperm(values, c(2, 3, 1))
  outputs <- floors[[name]]$outputs
  shape <- c(length(outputs), length(design$time), ncol(pars))
  starts <- as.integer(rbind(design$group_start, c(0, cumsum(lengths(doses)))))
  run <- function(tolerance) {
    .C(
      "solve_subjects", match(name, names(floors)), ncol(pars), length(ids),
      starts, design$time, unlist(doses, use.names = FALSE), values, tolerance,
      coarse = numeric(prod(shape)), fine = numeric(prod(shape))
    )[c("coarse", "fine")]
  }
  as_solution <- function(x) {
    wanted <- match(problem$bound$outputs, outputs)
    x <- array(x, shape)[wanted, , , drop = FALSE]
    matrix(aperm(x, c(2, 1, 3)), ncol = ncol(pars))
  }
  list(run = run, as_solution = as_solution)
}

publish("floors", stack(lapply(names(floors), function(name) {
  problem <- study_problems[[name]]()
  pars <- typical_draws(problem)
  spec <- tuned_spec(problem, pars)
  own <- eabf:::evaluate_at(spec, pars, keep_solutions = TRUE)
  hand <- by_hand(name, problem, pars)
  distance <- function(a, b) eabf:::cpp_distance(spec, pars, a, b)
  # The loosest that keeps the budget at nine draws in ten.
  tolerance <- Find(function(tolerance) {
    both <- lapply(hand$run(tolerance), hand$as_solution)
    isTRUE(mean(distance(both$fine, both$coarse) <= 0.05) >= 0.9)
  }, 10^-seq(1, 8, 0.25))
  solved <- hand$as_solution(hand$run(1e-9)$fine)
  stopifnot(max(distance(solved, own$solution)) < 0.05)
  times <- 1e6 / ncol(pars) / length(problem$bound$core$schedules) * race(
    hand = function() hand$run(tolerance),
    own = function() eabf:::evaluate_at(spec, pars)
  )
  list(
    study = name, "by hand, µs" = figure(times[["hand"]]),
    "eabf, µs" = figure(times[["own"]]),
    "eabf / by hand" = figure(times[["own"]] / times[["hand"]], 2)
  )
})))
