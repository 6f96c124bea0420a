# From a new R process and an empty cache to 1,000 effective draws of lynx-hare,
# and the cost of one t-walk iteration against Rtwalk with the model in R.

source("bench/peers/library.R")
source("bench/common.R")
source("bench/peers/peers.R")
source("bench/peers/stan.R")

cold_start <- function(work) {
  took <- seconds(ess <- callr::r(work, env = c(R_USER_CACHE_DIR = tempfile())))
  stopifnot("There are too few effective draws." = ess >= 1000)
  took
}

ours <- replicate(5, cold_start(function() {
  library(eabf)
  source("tests/testthat/helper-problems.R")
  min(sample_posterior(lynx_hare_problem(), seed = 1)$diagnostics$ess_bulk)
}))
theirs <- seconds(stan <- run_stan(
  "lynx_hare", 1,
  iter = 1400, warmup = 1000, solvers = NULL, metrics = "dense_e",
  is_cached = FALSE
))
draws <- stan$runs$dense_e[[1]]$draws[, , names(peer_starts$lynx_hare)]
stopifnot(min(apply(draws, 3, posterior::ess_bulk)) >= 1000)
publish("startup", stack(list(list(
  "eabf, s" = median_range(ours), "rstan, s" = figure(theirs),
  "rstan / eabf" = figure(theirs / stats::median(ours))
))))

data <- reference("logistic")
problem <- logistic_problem(data)
slopes <- function(t, y, p) list(p[1] * y * (1 - y / p[2]))
density_in_r <- function(u) {
  x <- deSolve::ode(100, data$time, slopes, exp(u))[, 2]
  sum(
    u, dgamma(exp(u), 2, c(2, 0.002), log = TRUE),
    dnorm(data$y, x, 30, log = TRUE)
  )
}
each <- race(
  ours = function() {
    sample_posterior(
      problem,
      sampler = "twalk", chains = 1, iter = 2e5, thin = 20, seed = 1
    )
  },
  theirs = function() run_rtwalk("logistic", density_in_r, 2000, 2),
  rounds = 5
) / c(2e5, 4000)
publish("iteration", stack(list(list(
  "eabf, µs" = figure(1e6 * each[["ours"]]),
  "Rtwalk, µs" = figure(1e6 * each[["theirs"]]),
  "Rtwalk / eabf" = figure(each[["theirs"]] / each[["ours"]])
))))
