# The time of log_posterior() at draws from the prior, over its time at the
# nominal values.

source("bench/common.R")

draws <- 200

publish("hopeless", stack(lapply(
  c("Fujita", "Boehm", "Brannmark", "Raia", "Zhao", "Borghans"),
  function(name) {
    problem <- published_problem(name)
    points <- withr::with_seed(1, eabf:::prior_draws(problem, draws))
    spec <- eabf:::pointwise_spec(problem, error_control(), points)
    time_at <- function(point, copies) {
      points <- matrix(point, length(point), copies)
      min(replicate(3, seconds(eabf:::evaluate_at(spec, points)))) / copies
    }
    ratios <- apply(points, 2, time_at, 5) / time_at(
      nominal_values(problem), 50
    )
    list(
      problem = name, median = figure(median(ratios), 2),
      mean = figure(mean(ratios), 2), largest = figure(max(ratios), 2)
    )
  }
)))
