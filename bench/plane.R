# PDEs in two dimensions: the speed against two peers, the growth of a solve,
# and the cost of a gradient.

source("bench/peers/library.R")
source("bench/common.R")
source("bench/peers/plane.R")
source("tests/testthat/helper-pde.R")
source("tests/testthat/helper-pde-plane.R")

set.seed(1)
places <- data.frame(x = runif(50, 0.05, 0.95), y = runif(50, 0.05, 0.95))
nothing <- function(x, y) 0 * x
cases <- list(
  "steady, with a smooth coefficient" = list(
    model = plane_model(
      d(u) ~ div(exp(x) * grad(u)) + exp(x) * sin(3 * pi * y) *
        (13 * pi^2 * sin(2 * pi * x) - 2 * pi * cos(2 * pi * x)),
      boundary = u ~ 0
    ),
    at = cbind(places, time = Inf), is_steady = TRUE, errors = c(1e-3, 1e-4),
    exact = sin(2 * pi * places$x) * sin(3 * pi * places$y),
    diffusion = function(x, y) exp(x), speed = c(0, 0), init = nothing,
    source = function(x, y) {
      exp(x) * sin(3 * pi * y) *
        (13 * pi^2 * sin(2 * pi * x) - 2 * pi * cos(2 * pi * x))
    }
  ),
  "a drifting plume" = list(
    model = plane_model(
      d(u) ~ div(0.01 * grad(u) - c(0.4, 0.2) * u),
      domain = list(x = c(-0.2, 1.2), y = c(-0.2, 1.2)), boundary = u ~ 0,
      init = list(u = ~ exp(-((x - 0.4)^2 + (y - 0.45)^2) / 0.008))
    ),
    at = cbind(places, time = 0.5), is_steady = FALSE, errors = 1e-3,
    exact = exp(-((places$x - 0.6)^2 + (places$y - 0.55)^2) / 0.028) / 3.5,
    diffusion = function(x, y) 0.01 + 0 * x, speed = c(0.4, 0.2),
    init = function(x, y) exp(-((x - 0.4)^2 + (y - 0.45)^2) / 0.008),
    source = nothing
  )
)

publish("plane-speed", stack(do.call(c, Map(function(name, case) {
  lapply(case$errors, function(error) {
    own <- function(tolerance) {
      controlled(case$model, numeric(), case$at, tolerance)
    }
    tolerance <- first_enough(error * 10^(6:0 / 2), error, function(tolerance) {
      max(abs(own(tolerance)() - case$exact))
    })
    took <- race(own(tolerance))
    reached <- max(abs(own(tolerance)() - case$exact))
    ratios <- function(allowed) {
      peers <- c(
        quickest_reactran(case, allowed), quickest_freefem(case, allowed)
      )
      toString(figure(peers / took, 2))
    }
    list(
      problem = name, "error wanted" = format(error),
      "true error" = format(reached, digits = 2),
      "eabf, ms" = figure(1000 * took), "at the error wanted" = ratios(error),
      "at eabf's error" = ratios(reached)
    )
  })
}, names(cases), cases))))

# In a new process. No two elements have the same matrix.
one_solve <- function(side) {
  callr::r(function(side) {
    model <- eabf::pde_model(
      d(u) ~ div((1 + x * y + x^2) * grad(u)) + 1,
      domain = list(x = 0:1, y = 0:1), init = c(u = 0), boundary = u ~ 0
    )
    at <- data.frame(x = 0.3, y = 0.4, time = Inf)
    solve <- function(n) eabf::solve_model(model, NULL, at, resolution = n)
    peak <- function() {
      status <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
      as.double(gsub("\\D", "", status)) / 1024
    }
    solve(2)
    before <- peak()
    c(system.time(solve(side))[["elapsed"]], peak() - before)
  }, list(side))
}
publish("plane-growth", stack(lapply(c(32, 101), function(side) {
  own <- apply(replicate(3, one_solve(side)), 1, stats::median)
  list(
    elements = figure(side^2, 5), seconds = figure(own[1]),
    MB = figure(own[2], 2)
  )
})))

source(file.path(reference_folder(), "..", "cases", "studies.R"))
tritium <- studies(reference_folder())$tritium()
membrane <- membrane_problem(reference("membrane"))
publish("pde-gradient", stack(Map(function(name, problem, pars) {
  pars <- stats::setNames(pars, names(problem$priors))
  took <- race(
    function() log_posterior(problem, pars),
    function() log_posterior(problem, pars, gradient = TRUE)
  )
  list(
    problem = name, parameters = length(pars),
    "an evaluation, ms" = figure(1000 * took[1]),
    "with its gradient / without" = figure(took[2] / took[1], 2)
  )
}, c("tritium", "membrane"), list(tritium, membrane), list(
  c(15, 0.8, 0.9, 0.008), reference("membrane_posterior")$mean
))))

publish("pde-tritium", local({
  runs <- vapply(1:5, function(seed) {
    took <- cpu_seconds(
      run <- with_warnings(sample_posterior(tritium, seed = seed, cores = 1))
    )
    c(length(run$warnings) > 0, took)
  }, numeric(2))
  stack(list(list(
    "warned, of 5" = sum(runs[1, ]), "CPU seconds" = median_range(runs[2, ])
  )))
}))
