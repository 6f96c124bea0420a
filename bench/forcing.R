# The true error of random pulses and waves, against closed forms.

source("bench/common.R")
source("tests/testthat/helper-forcing.R")
options(eabf.backend = "interpreter")

trials <- 1000
solvers <- c(explicit = "auto", stiff = "stiff")

publish("forcing", stack(lapply(names(random_forcings), function(kind) {
  ratios <- parallel::mclapply(solvers, mc.cores = 2, function(solver) {
    withr::with_seed(2, replicate(trials, forcing_error_ratio(kind, solver)))
  })
  list(
    "forcing term" = kind, "over the tolerance" = sum(unlist(ratios) > 1),
    "largest, explicit" = figure(max(ratios$explicit), 2),
    "largest, stiff" = figure(max(ratios$stiff), 2)
  )
})))
