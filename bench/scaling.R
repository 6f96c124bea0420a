# How time and memory grow with cores, groups, observations, cells and draws.

source("bench/common.R")

fits <- list(
  "lynx-hare" = list(lynx_hare_problem()),
  "lynx-hare, 250,000 iterations, thin 100" = list(
    lynx_hare_problem(),
    iter = 250000, thin = 100
  ),
  wuhan_ii = list(quarantine_problem("wuhan_ii")),
  Boehm = list(published_problem("Boehm"))
)
publish("cores", stack(Map(function(label, arguments) {
  on <- function(cores) {
    function() do.call(sample_posterior, c(arguments, seed = 1, cores = cores))
  }
  took <- race(one = on(1), two = on(2), rounds = 3)
  list(
    fit = label, "one core, s" = figure(took[["one"]]),
    "one core / two" = figure(took[["one"]] / took[["two"]])
  )
}, names(fits), fits)))

# The time of `work(size)` in a new process, and how far it raises that
# process's peak memory. The peak comes from Linux's /proc.
cost <- function(work, size) {
  callr::r(function(work, size) {
    source("bench/common.R")
    peak <- function() {
      as.numeric(gsub(
        "\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
      )) / 1024
    }
    work(size / 100)
    gc()
    before <- peak()
    c(seconds = seconds(work(size)), megabytes = peak() - before)
  }, list(work, size))
}

cases <- list(
  groups = list(size = 2000, work = function(groups) {
    data <- datasets::Theoph[rep(1:11, groups), ]
    data$Subject <- rep(seq_len(groups), each = 11)
    log_posterior(
      theoph_problem(data), matrix(c(1.5, 0.08, 0.5, 1.4), 100, 4, TRUE),
      fixed_control(1)
    )
  }),
  "observations, with exponential correlation" = list(
    size = 50000, work = function(n) {
      data <- data.frame(time = 10 * seq_len(n) / n, y = 500)
      problem <- inverse_problem(
        logistic_model(), data, y ~ dnorm(X, 30, correlation = exponential(1)),
        logistic_priors
      )
      log_posterior(problem, matrix(c(1, 1000), 100, 2, TRUE))
    }
  ),
  "iterations, with the same number kept" = list(
    size = 1e5, work = function(iter) {
      sample_posterior(flu_problem(), iter = iter, thin = iter / 1000, seed = 1)
    }
  )
)
publish("scaling", stack(Map(function(name, case) {
  small <- cost(case$work, case$size)
  large <- cost(case$work, 10 * case$size)
  list(
    "what grows tenfold" = name,
    "its first size" = format(case$size, big.mark = ",", scientific = FALSE),
    "ratio of the times" = figure(large[["seconds"]] / small[["seconds"]], 2),
    "added peak memory, MB" = paste(
      round(small[["megabytes"]]), "to", round(large[["megabytes"]])
    )
  )
}, names(cases), cases)))
