# Reads, builds and evaluates every published problem, and settles the log
# likelihood of Chen with an independent solver.

source("bench/common.R")
source("bench/peers/cvodes.R")

Sys.setenv(R_USER_CACHE_DIR = tempfile())
answers <- nominal_answers()
is_chen <- answers$problem == "Chen_MSB2009"

built <- lapply(answers$problem, function(name) {
  took <- seconds({
    problem <- published_problem(name)
    value <- log_likelihood(problem, nominal_values(problem))
  })
  list(problem = problem, took = took, value = value)
})
took <- vapply(built, `[[`, 1, "took")
gaps <- abs(vapply(built, `[[`, 1, "value") - answers$log_likelihood)

publish("published", stack(list(list(
  problems = length(built),
  "seconds to read, compile and evaluate" = median_range(took),
  slowest = answers$problem[which.max(took)],
  "largest gap in the log likelihood, Chen aside" = figure(
    max(gaps[!is_chen]), 2
  )
))))

chen <- built[[which(is_chen)]]$problem
nominal <- cbind(nominal_values(chen))
spec <- eabf:::posterior_spec(chen, error_control(), list())
by_cvodes <- function(tolerance, solve = load_cvodes(TRUE)) {
  solution <- solve(spec, nominal, c(tolerance, tolerance, 1))
  sum(vapply(chen$terms, function(term) {
    arguments <- eabf:::term_arguments(term, nominal, solution)
    sum(eabf:::pointwise_log_density(term, arguments))
  }, 1))
}

publish("chen", data.frame(
  source = c("the collection's simulated table", "eabf", "CVODES at 1e-9"),
  "log likelihood of Chen" = sprintf("%.3f", c(
    answers$log_likelihood[is_chen], built[[which(is_chen)]]$value,
    by_cvodes(1e-9)
  )),
  check.names = FALSE
))
