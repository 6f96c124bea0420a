# Today's speed against release 0.1.0, and the cost of checking a fit by an
# unrelated solver. The two versions take turns, in processes of their own.

source("bench/common.R")
source("bench/peers/release.R")

session_with_problems <- function(library) {
  session <- start_session(library)
  session$run(function() {
    source("bench/common.R")
    assign("problems", bench_problems(), globalenv())
    NULL
  })
  session
}

# Seconds for the whole call, its least bulk ESS, and seconds for the check.
timed_fit <- function(name, seed) {
  problem <- get("problems", globalenv())[[name]]
  took <- seconds(fit <- eabf::sample_posterior(problem, seed = seed))
  check <- get0("cross_check", asNamespace("eabf"), ifnotfound = identity)
  c(
    took = took, ess = min(
      fit$diagnostics$ess_bulk
    ), check = seconds(check(fit))
  )
}

sessions <- list(
  then = session_with_problems(release_library()),
  now = session_with_problems(NULL)
)
seeds <- 1:5
rounds <- 3

publish("release", stack(lapply(names(bench_problems()), function(name) {
  # The least of several times is the one that other work disturbed least.
  best <- sapply(seeds, simplify = "array", function(seed) {
    apply(replicate(rounds, vapply(sessions, function(session) {
      session$run(timed_fit, list(name, seed))
    }, numeric(3))), 1:2, min)
  })
  rates <- best["ess", , ] / best["took", , ]
  list(
    problem = name,
    "speed over 0.1.0's" = median_range(rates["now", ] / rates["then", ]),
    "cross-check, % of the call" = figure(
      100 * max(best["check", "now", ] / best["took", "now", ]), 2
    )
  )
})))
