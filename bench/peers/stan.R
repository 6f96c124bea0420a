# rstan, with the quickest of its solvers and the better of its metrics.

source("bench/peers/conda.R")

run_rstan <- conda_peer(
  "rstan", "r-rstan r-bh r-rcppeigen c-compiler cxx-compiler make"
)

stan_solvers <- c("rk45", "ckrk", "adams", "bdf")

stan_code <- function(name) {
  paste(readLines(sprintf("bench/peers/%s.stan", name)), collapse = "\n")
}

# The data's `solver` then chooses among them, after one compile for all.
with_each_solver <- function(code) {
  calls <- sprintf("ode_%s_tol\\1", stan_solvers)
  tests <- sprintf("solver == %d ? ", seq_along(calls))
  choice <- paste0(c(utils::head(tests, -1), ""), calls, collapse = " : ")
  code <- gsub(
    "ode_rk45_tol(\\((?:[^()]|(?1))*\\))", paste0("(", choice, ")"), code,
    perl = TRUE
  )
  sub("\ndata {", "\ndata {\n  int solver;", code, fixed = TRUE)
}

# The `solver` that has the quickest gradient at `start`, and for each metric
# the `runs`, one for each seed. `...` is for rstan::sampling().
stan_runs <- function(name, data, start, seeds, ..., solvers = stan_solvers,
                      metrics = c("diag_e", "dense_e"), is_cached = TRUE) {
  code <- stan_code(name)
  if (length(solvers) > 0) code <- with_each_solver(code)
  cache <- file.path(build_folder, paste0("stan-", rlang::hash(code), ".rds"))
  paths <- c(tempfile(), tempfile())
  saveRDS(list(
    code = code, data = data, start = start, seeds = seeds, metrics = metrics,
    solvers = match(solvers, stan_solvers), settings = list(...),
    cache = if (is_cached) cache else tempfile()
  ), paths[1])
  run_rstan("bench/peers/rstan.R", paths)
  result <- readRDS(paths[2])
  list(solver = stan_solvers[result$solver], runs = result$runs)
}

# The metric whose median rate is best, and its rates. `rate(draws, seconds)` is
# NA for a run that does not count.
best_metric <- function(result, rate) {
  rates <- lapply(result$runs, vapply, function(run) {
    rate(posterior::as_draws_array(run$draws), run$seconds)
  }, 1)
  best <- which.max(vapply(rates, stats::median, 1, na.rm = TRUE))
  list(metric = names(best), rates = rates[[best]])
}
