# Lints every R file and vignette but the generated ones.

library(eabf)
library(testthat)

# Tests and benchmarks call functions from helper files, which lintr looks for
# on the search path.
helpers <- attach(NULL, name = "helpers")
for (file in list.files("tests/testthat", "^helper", full.names = TRUE)) {
  sys.source(file, helpers)
}
for (file in list.files(
  "bench", "[.]R$",
  full.names = TRUE, recursive = TRUE
)) {
  for (line in Filter(
    function(x) identical(x[[1]], quote(`<-`)), parse(file)
  )) {
    assign(as.character(line[[2]]), function(...) NULL, helpers)
  }
}

files <- list.files(
  c("R", "bench", "data", "inst", "tests", "tools", "vignettes"), "[.]R(md)?$",
  full.names = TRUE, recursive = TRUE
)
lints <- lapply(setdiff(files, "R/RcppExports.R"), lintr::lint)
for (found in Filter(length, lints)) print(found)
quit(status = sum(lengths(lints)) > 0)
