# Run by conda-forge's R, with the path of a job from bench/peers/stan.R and the
# path for the result.

# Without this, Stan takes conda-forge's TBB for an older one.
Sys.setenv(TBB_INC = file.path(R.home(), "..", "..", "include"))

arguments <- commandArgs(trailingOnly = TRUE)
job <- readRDS(arguments[1])
model <- if (file.exists(job$cache)) readRDS(job$cache)
if (is.null(model)) {
  model <- rstan::stan_model(model_code = job$code)
  saveRDS(model, job$cache)
}

run_chains <- function(data, ...) {
  suppressWarnings(rstan::sampling(
    model, data,
    init = function() job$start, cores = 1, refresh = 0, ...
  ))
}

gradient_seconds <- function(data) {
  fit <- run_chains(data, chains = 1, iter = 1, algorithm = "Fixed_param")
  point <- rstan::unconstrain_pars(fit, job$start)
  min(replicate(5, sum(system.time(
    for (i in 1:500) rstan::grad_log_prob(fit, point)
  )[1:2])))
}

data <- job$data
if (length(job$solvers) > 0) {
  choices <- lapply(job$solvers, function(solver) c(data, solver = solver))
  data <- choices[[which.min(vapply(choices, gradient_seconds, 1))]]
}

runs <- lapply(stats::setNames(nm = job$metrics), function(metric) {
  lapply(job$seeds, function(seed) {
    took <- system.time(fit <- do.call(run_chains, c(
      list(data, seed = seed, control = list(metric = metric)), job$settings
    )))
    list(draws = as.array(fit), seconds = took[["elapsed"]])
  })
})
saveRDS(list(solver = data$solver, runs = runs), arguments[2])
