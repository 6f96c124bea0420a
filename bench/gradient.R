# The time of log_posterior() with its gradient, over its time without.

source("bench/common.R")
source("tests/testthat/helper-gradient.R")

competition <- function(species) {
  list(
    problem = competition_problem(species),
    pars = withr::with_seed(1, stats::runif(species^2, 0.5, 3) / species)
  )
}

published <- function(name) {
  problem <- published_problem(name)
  bounds <- vapply(problem$coordinates, `[`, c(1, 1), 1:2)
  pars <- nominal_values(problem)
  list(
    problem = problem,
    pars = pars * ifelse(pars > colMeans(bounds), 0.999, 1.001)
  )
}

cases <- list(
  "4 competing species" = competition(4),
  "10 competing species" = competition(10),
  "20 competing species" = competition(20), Boehm = published("Boehm"),
  Bachmann = published("Bachmann")
)

publish("gradient", stack(Map(function(case, name) {
  count <- if (name == "Bachmann") 20 else 500
  points <- matrix(case$pars, count, length(case$pars), byrow = TRUE)
  times <- race(
    plain = function() log_posterior(case$problem, points),
    gradient = function() log_posterior(case$problem, points, gradient = TRUE)
  )
  list(
    problem = name, parameters = length(case$pars),
    "one evaluation, µs" = figure(1e6 * times[["plain"]] / count),
    "with the gradient / without" = figure(
      times[["gradient"]] / times[["plain"]], 2
    )
  )
}, cases, names(cases))))
