# One controlled evaluation of published problems, beside SUNDIALS CVODES at the
# same true error.

source("bench/common.R")
source("bench/peers/cvodes.R")

# The number of points for each. They lie within 0.1% of the nominal values.
sizes <- c(
  Boehm = 32, Sneyd = 16, Bachmann = 8, Isensee = 4, Lang = 2, Chen = 1
)
cvodes <- list(debian = load_cvodes(FALSE), optimised = load_cvodes(TRUE))

compare <- function(name) {
  problem <- published_problem(name)
  nominal <- nominal_values(problem)
  points <- withr::with_seed(1, replicate(
    sizes[[name]], nominal * exp(rnorm(length(nominal), 0, 1e-3))
  ))
  # Some nominal values are on or outside their bounds.
  problem$priors[] <- list(eabf:::flat_prior)
  spec_of <- function(eabf, first = NULL) {
    eabf:::posterior_spec(problem, error_control(eabf), list(first = first))
  }
  plain <- spec_of(0.05)
  tuned <- spec_of(
    0.05, eabf:::first_level(problem, error_control(), list(), points)
  )
  exact <- eabf:::evaluate_at(spec_of(1e-5), points, TRUE)
  error_of <- function(solution) {
    sqrt(mean(eabf:::cpp_distance(tuned, points, exact$solution, solution)^2))
  }
  ours <- eabf:::evaluate_at(tuned, points, TRUE)
  error <- error_of(ours$solution)
  tolerances <- best_cvodes(cvodes$optimised, tuned, points, function(x) {
    error_of(x) <= error
  })
  peers <- lapply(cvodes, function(solve) {
    settings <- better_linear_solver(solve, tuned, points, tolerances)
    function() solve(tuned, points, settings)
  })
  times <- race(
    tuned = function() eabf:::evaluate_at(tuned, points),
    plain = function() eabf:::evaluate_at(plain, points),
    debian = peers$debian, optimised = peers$optimised,
    rounds = if (name == "Chen") 3 else 9
  )
  print(list2DF(list(
    problem = name, states = length(problem$model$states),
    "tuned, ms" = figure(1000 * times[["tuned"]] / ncol(points), 2),
    "bound" = figure(median(ours$distance), 2), "true error" = figure(error, 2),
    "Debian's CVODES / tuned" = figure(
      times[["debian"]] / times[["tuned"]], 2
    ),
    "optimised CVODES / tuned" = figure(
      times[["optimised"]] / times[["tuned"]], 2
    ),
    "untuned, ms" = figure(1000 * times[["plain"]] / ncol(points), 2)
  )))
}

publish("engines", stack(lapply(names(sizes), compare)))
