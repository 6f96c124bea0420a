# The paper's two experiments: one t-walk chain under error control, against the
# same at a fine fixed resolution. Times are of the whole call.

source("bench/common.R")

cpu_seconds <- function(code) sum(system.time(code)[1:2])

run <- function(problem, control, iter, seed) {
  took <- cpu_seconds(fit <- suppressWarnings(
    sample_posterior(
      problem, control, "twalk",
      chains = 1, iter = iter, warmup = 500,
      seed = seed
    ),
    classes = "eabf_warning_convergence"
  ))
  list(fit = fit, took = took, sampling = fit$run$cpu[["sampling"]])
}

savings <- function(name, problem, controls, fixed, iter, seeds) {
  run(problem, controls[[1]], 100, 1)
  runs <- lapply(
    seeds,
    function(seed) {
      lapply(
        c(list(fixed = fixed), controls), run,
        problem = problem, iter = iter,
        seed = seed
      )
    }
  )
  saved <- function(control, part) {
    median_range(vapply(
      runs, function(x) 100 * (1 - x[[control]][[part]] / x$fixed[[part]]), 1
    ))
  }
  lapply(names(controls), function(control) {
    list(
      problem = name, control = control,
      "fixed, s" = figure(runs[[1]]$fixed$took),
      "saved in the whole call, %" = saved(control, "took"),
      "saved in the iterations, %" = saved(control, "sampling")
    )
  })
}

publish("paper", stack(c(
  savings("logistic", logistic_problem(reference("logistic")), list(
    default = error_control(),
    "the paper's" = error_control(
      method = "paper", estimator = "embedded", start = 0.1
    )
  ), fixed_control(0.005), 40000, 1:5),
  savings("Burgers", burgers_problem(), list(
    default = error_control(),
    "the paper's" = error_control(
      method = "paper", estimator = "cockburn", start = 128, finest = 512
    )
  ), fixed_control(512), 20000, 1:3)
)))

publish(
  "coverage", stack(lapply(c("richardson", "cockburn"), function(estimator) {
    fit <- sample_posterior(
      burgers_problem(), error_control(estimator = estimator),
      seed = 1
    )
    ratios <- burgers_coverage(fit, 4000)
    quantiles <- stats::quantile(ratios, c(0, 0.01, 0.5, 0.99, 1))
    c(
      list(
        estimator = estimator,
        "draws covered, %" = figure(100 * mean(ratios >= 1), 4)
      ),
      stats::setNames(
        as.list(figure(quantiles, 2)), c("least", "1%", "median", "99%", "most")
      )
    )
  }))
)
