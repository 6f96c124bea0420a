# The CPU time of a whole posterior, against that of nlmixr2's SAEM for a point
# estimate. Each has its defaults and one core.

source("bench/common.R")
source("bench/peers/conda.R")
source("bench/study-problems.R")
source("tests/testthat/helper-population.R")

run_nlmixr2 <- conda_peer(
  "nlmixr2", "r-nlmixr2 c-compiler cxx-compiler fortran-compiler make"
)

warfarin <- reference("warfarin")
warfarin$given <- stats::ave(warfarin$amt, warfarin$id, FUN = max)
infants <- as.data.frame(nlme::Phenobarb)
records <- list(
  phenobarb = with(infants, data.frame(
    ID = as.integer(as.character(Subject)), TIME = time, DV = conc, Wt,
    AMT = ifelse(is.na(dose), 0, dose), EVID = as.integer(!is.na(dose))
  )),
  warfarin = with(warfarin[warfarin$evid == 0, ], data.frame(
    ID = id, TIME = time, DV = dv, dvid, wt, given,
    is_male = as.integer(sex == "male")
  )),
  leukocytes = reference("leukocytes")
)
problems <- c(study_problems, phenobarb = phenobarb_population)
columns <- c("problem", "variable", "mean", "sd")
answers <- rbind(
  reference("study_posteriors")[columns], reference("large_posteriors")[columns]
)

with_saem <- function(name) {
  paths <- c(tempfile(), tempfile())
  saveRDS(records[[name]], paths[1])
  run_nlmixr2("bench/peers/nlmixr2.R", c(name, paths))
  readRDS(paths[2])
}

own_seconds <- function(name) {
  problem <- problems[[name]]()
  suppressWarnings(sample_posterior(problem, seed = 0, max_seconds = 15))
  vapply(1:3, function(seed) {
    took <- cpu_seconds(
      run <- with_warnings(sample_posterior(problem, seed = seed))
    )
    stopifnot(!"convergence" %in% run$warnings)
    took
  }, 1)
}

publish("nlmixr2", stack(lapply(names(records), function(name) {
  peer <- with_saem(name)
  own <- own_seconds(name)
  answer <- answers[answers$problem == name, ]
  gaps <- abs(peer$estimates[answer$variable] - answer$mean) / answer$sd
  message(
    name, ": nlmixr2 ", peer$version, " took ", round(peer$seconds),
    " s, and its gaps are ",
    toString(paste(names(gaps), round(gaps, 1))[!is.na(gaps)])
  )
  list(
    study = name, "eabf, s" = median_range(own),
    "SAEM, s" = figure(peer$seconds),
    "SAEM / eabf" = figure(peer$seconds / stats::median(own), 2),
    "SAEM's gap, in sds" = median_range(signif(stats::na.omit(gaps), 2))
  )
})))
