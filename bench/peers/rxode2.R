# Solves tables of records with rxode2, for bench/dosing.R. It runs in an R of
# its own, and takes the paths of the file to read and the file to write.

paths <- commandArgs(trailingOnly = TRUE)
tables <- readRDS(paths[1])

oral <- rxode2::rxode2("
  d/dt(gut) = -1.1 * gut
  d/dt(central) = 1.1 * gut - 0.15 * central
  alag(gut) = LAG
  f(gut) = SHARE
  f(central) = 0.8
  dur(gut) = 2.5
  dur(central) = 3.5
  rate(gut) = 40
  rate(central) = 30
")

# Each has a process of its own, as some tables crash it.
amounts <- parallel::mclapply(tables, function(records) {
  tryCatch(
    suppressWarnings(suppressMessages(rxode2::rxSolve(
      oral, records,
      atol = 1e-10, rtol = 1e-10, ssAtol = 1e-10, ssRtol = 1e-10,
      covsInterpolation = "locf", addDosing = NULL, returnType = "data.frame"
    )))$central,
    error = conditionMessage
  )
}, mc.cores = 2, mc.preschedule = FALSE)

shipped <- utils::data(package = "nlmixr2data")$results[, "Item"]
shipped <- sapply(
  shipped, getExportedValue, ns = "nlmixr2data", simplify = FALSE
)
saveRDS(list(
  amounts = amounts, version = format(utils::packageVersion("rxode2")),
  shipped = Filter(function(x) "amt" %in% tolower(names(x)), shipped)
), paths[2])
