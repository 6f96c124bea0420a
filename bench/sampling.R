# Effective draws a second, against the peers. A run counts only if its
# posterior agrees with the reference. This takes about 45 minutes.

source("bench/peers/library.R")
source("bench/common.R")
source("bench/peers/peers.R")
source("bench/peers/stan.R")
source("bench/peers/floor.R")

seeds <- 1:3
problems <- bench_problems()

# Theoph has a closed form, so importance sampling gives its answer.
theoph_answer <- withr::with_seed(1, {
  log_density <- function(u) {
    p <- exp(u)
    mean <- with(
      peer_data$theoph,
      Dose * p[1] / (p[3] * (p[1] - p[2])) *
        (exp(-p[2] * time) - exp(-p[1] * time))
    )
    sum(
      dnorm(peer_data$theoph$conc, mean, p[4], log = TRUE),
      dnorm(u, c(0, -2.5, -0.7, 0), c(0.5, 0.5, 0.5, 1), log = TRUE)
    )
  }
  best <- optim(
    log(peer_starts$theoph), function(u) -log_density(u),
    method = "BFGS",
    hessian = TRUE
  )
  z <- matrix(rt(4 * 2e5, 5), 4)
  points <- best$par + t(chol(solve(best$hessian))) %*% z
  moments <- cov.wt(
    t(exp(points)),
    exp(
      apply(points, 2, log_density) + best$value - colSums(dt(z, 5, log = TRUE))
    )
  )
  data.frame(
    variable = names(best$par), mean = moments$center,
    sd = sqrt(diag(moments$cov))
  )
})

agrees <- function(name, draws) {
  if (name == "one_compartment") {
    return(isTRUE(
      quantile_gap(draws, reference("one_compartment_posterior")) < 4
    ))
  }
  gaps <- switch(name,
    lynx_hare = reference_gaps(draws, reference("lynx_hare_posterior"), 1e4),
    theoph = reference_gaps(draws, theoph_answer, 1e5),
    reference_gaps(draws, quadrature_answer(name))
  )
  isTRUE(gaps[["mean"]] < 4 && gaps[["sd"]] < 0.1)
}

rate <- function(name, draws, took) {
  draws <- posterior::subset_draws(
    posterior::as_draws_array(draws), names(peer_starts[[name]])
  )
  if (agrees(name, draws)) {
    min(apply(draws, 3, posterior::ess_bulk)) / took
  } else {
    NA
  }
}

describe <- function(rates) {
  counted <- rates[!is.na(rates)]
  if (length(counted) == 0) {
    return("never agreed")
  }
  paste0(
    median_range(counted),
    if (anyNA(rates)) paste0(", ", length(counted), " of ", length(rates))
  )
}

results <- Map(function(name, problem) {
  stan <- run_stan(name, seeds)
  best <- best_metric(stan, function(...) rate(name, ...))
  runners <- list(
    eabf = function() sample_posterior(problem),
    FME = function() run_fme(name), Rtwalk = function() run_rtwalk(name)
  )
  fit <- runners$eabf()
  rates <- sapply(seeds, function(seed) {
    vapply(runners, function(run) {
      took <- withr::with_seed(seed, seconds(draws <- run()))
      rate(name, draws, took)
    }, 1)
  })
  # What eabf's chains would give if they cost only the floor's evaluations.
  pars <- t(as.matrix(fit))
  each <- race(floor_evaluator(name, problem, pars)) / ncol(pars)
  floor <- min(fit$diagnostics$ess_bulk) /
    (each * error_report(fit)$n_proposals)
  message(name, " is done")
  list(
    rates = rbind(rates, rstan = best$rates)[c(1, 4, 2, 3), ], floor = floor,
    settings = toString(c(stan$solver, best$metric))
  )
}, names(problems), problems)

publish("sampling", stack(Map(function(name, result) {
  medians <- apply(result$rates, 1, stats::median, na.rm = TRUE)
  c(list(problem = name), as.list(apply(result$rates, 1, describe)), list(
    "rstan's best" = result$settings, floor = figure(result$floor),
    "eabf / rstan" = figure(medians[["eabf"]] / medians[["rstan"]]),
    "eabf / best peer" = figure(
      medians[["eabf"]] / max(medians[-1], na.rm = TRUE)
    )
  ))
}, names(results), results)))
