# Models with many age groups against deSolve, and an unknown function against
# rstan.

source("bench/common.R")
source("bench/peers/stan.R")
source("tests/testthat/helper-vectors.R")

days <- 1:200
beta <- c(beta = 0.06)

# A row that sets `own`, which solves `count` times to the states `solved`,
# against deSolve's quickest method at the same true error.
against_desolve <- function(ages, own, solved, count = 1) {
  peer <- function(method, tolerance) {
    deSolve::ode(
      ages$init, c(0, days), ages$slopes, beta[[1]], method,
      rtol = tolerance, atol = tolerance
    )[-1, -1]
  }
  exact <- peer("ode45", 1e-13)
  error <- max(abs(as.matrix(solved[1 + seq_along(ages$init)]) - exact))
  peers <- lapply(c("lsoda", "adams", "ode45"), function(method) {
    tolerance <- Find(
      function(x) max(abs(peer(method, x) - exact)) <= error, 10^-(6:26 / 2)
    )
    if (!is.null(tolerance)) function() peer(method, tolerance)
  })
  times <- do.call(race, c(own, peers[lengths(peers) > 0], rounds = 15))
  list(
    "true error" = figure(error, 2),
    "eabf, ms" = figure(1000 * times[1] / count),
    "deSolve / eabf" = figure(min(times[-1]) / times[1] * count, 2)
  )
}

# One evaluation of the posterior of a count of all the infectious on each day.
within_fit <- function(ages, model, solved) {
  infectious <- rowSums(solved[grep("^I\\[\\d+\\]$", names(solved))])
  seen <- withr::with_seed(1, stats::rpois(length(days), infectious / 10))
  problem <- inverse_problem(
    model, data.frame(time = days, seen = seen), seen ~ dpois(sum(I) / 10),
    beta ~ dlnorm(-3, 1)
  )
  spec <- eabf:::pointwise_spec(problem, error_control(), cbind(beta))
  step <- eabf:::level_step(
    spec$solver$model$ladder, eabf:::evaluate_at(spec, cbind(beta))$level
  )
  points <- matrix(beta, 50, dimnames = list(NULL, "beta"))
  against_desolve(
    ages, function() log_posterior(problem, points),
    solve_model(model, beta, days, resolution = step), nrow(points)
  )
}

publish("ages", stack(unlist(lapply(c(16, 100), function(groups) {
  withr::local_envvar(R_USER_CACHE_DIR = tempfile())
  ages <- many_ages(groups)
  own <- function() solve_model(model, beta, days, tolerance = 0.1)
  built <- seconds({
    model <- ages$build()
    solved <- own()
  })
  head <- list(
    "age groups" = groups, "build, s" = figure(built, 2),
    native = if (is.null(eabf:::native_code(model))) "no" else "yes"
  )
  list(
    c(head, solve = "in a fit", within_fit(ages, model, solved)),
    c(head, solve = "`solve_model()`", against_desolve(ages, own, solved))
  )
}), recursive = FALSE)))

answers <- reference("large_posteriors")
answer <- answers[answers$problem == "two_waves", ]

measure <- function(draws, took) {
  draws <- posterior::subset_draws(
    posterior::as_draws_array(draws), answer$variable
  )
  gaps <- reference_gaps(draws, answer, answer$ess)
  c(
    right = gaps[["mean"]] < 4 && gaps[["sd"]] < 0.1,
    rate = min(apply(draws, 3, posterior::ess_bulk)) / took
  )
}

problem <- two_waves_problem()
invisible(short_fit(problem))
start <- split(answer$mean, sub("\\[.*", "", answer$variable))

own <- sapply(1:10, function(seed) {
  took <- seconds(
    run <- with_warnings(sample_posterior(problem, seed = seed, cores = 1))
  )
  c(measure(run$value, took), warned = length(run$warnings) > 0)
})
peer <- best_metric(
  stan_runs(
    "two_waves", reference("two_waves")["cases"], start, 1:3,
    solvers = NULL
  ),
  function(...) measure(...)[["rate"]]
)

publish("two-waves", stack(list(list(
  "right, of 10" = sum(own["right", ]), warned = sum(own["warned", ]),
  "eabf, ESS a second" = median_range(own["rate", ]),
  rstan = median_range(peer$rates), "its metric" = peer$metric,
  "eabf / rstan" = figure(
    stats::median(own["rate", ]) / stats::median(peer$rates)
  )
))))
