# Models with many age groups against deSolve, and an unknown function against
# rstan.

source("bench/peers/library.R")
source("bench/common.R")
source("tests/testthat/helper-vectors.R")

days <- 1:200

publish("ages", stack(lapply(c(16, 100), function(groups) {
  withr::local_envvar(R_USER_CACHE_DIR = tempfile())
  ages <- many_ages(groups)
  own <- function() solve_model(model, c(beta = 0.06), days, tolerance = 0.1)
  built <- seconds({
    model <- ages$build()
    solved <- as.matrix(own()[1 + seq_along(ages$init)])
  })
  peer <- function(method, tolerance) {
    deSolve::ode(
      ages$init, c(0, days), ages$slopes, 0.06, method,
      rtol = tolerance, atol = tolerance
    )[-1, -1]
  }
  exact <- peer("ode45", 1e-13)
  error <- max(abs(solved - exact))
  peers <- lapply(c("lsoda", "adams", "ode45"), function(method) {
    tolerance <- Find(
      function(x) max(abs(peer(method, x) - exact)) <= error, 10^-(6:26 / 2)
    )
    if (!is.null(tolerance)) function() peer(method, tolerance)
  })
  times <- do.call(race, c(own, peers[lengths(peers) > 0]))
  list(
    "age groups" = groups, "build, s" = figure(built, 2),
    native = if (is.null(eabf:::native_code(model))) "no" else "yes",
    "true error" = figure(error, 2), "eabf, ms" = figure(1000 * times[1]),
    "deSolve / eabf" = figure(min(times[-1]) / times[1], 2)
  )
})))

answers <- reference("large_posteriors")
answer <- answers[answers$problem == "two_waves", ]

measure <- function(run) {
  took <- seconds(result <- with_warnings(run))
  draws <- posterior::subset_draws(
    posterior::as_draws_array(result$value), answer$variable
  )
  gaps <- reference_gaps(draws, answer, answer$ess)
  c(
    right = gaps[["mean"]] < 4 && gaps[["sd"]] < 0.1,
    warned = length(result$warnings) > 0,
    rate = min(apply(draws, 3, posterior::ess_bulk)) / took
  )
}

problem <- two_waves_problem()
invisible(short_fit(problem))
own <- sapply(1:10, function(seed) {
  measure(sample_posterior(problem, seed = seed, cores = 1))
})

model <- rstan::stan_model("bench/peers/two_waves.stan")
start <- split(answer$mean, sub("\\[.*", "", answer$variable))
peer <- measure(as.array(rstan::sampling(
  model, reference("two_waves")["cases"],
  init = function() start, control = list(metric = "dense_e"), cores = 1,
  refresh = 0, seed = 1
)))

publish("two-waves", stack(list(list(
  "right, of 10" = sum(own["right", ]), warned = sum(own["warned", ]),
  "eabf, ESS a second" = median_range(own["rate", ]),
  rstan = figure(peer[["rate"]]),
  "eabf / rstan" = figure(stats::median(own["rate", ]) / peer[["rate"]])
))))
